# Completes reach from its own declarations, and reachd from its --help.

function __reach_complete
    set -l words (commandline --current-process --cut-at-cursor --tokenize)
    set -l typed (commandline --current-token)
    if string match --quiet -- '@*' "$typed"
        __fish_complete_path (string replace -- @ '' "$typed") | string replace --regex '^' @
        return
    end
    $words[1] --complete $words[2..] "$typed" 2>/dev/null | string match --entire ''
    or __fish_complete_path "$typed"
end

complete --command reach --no-files --arguments '(__reach_complete)'
complete --command reachd --arguments "(reachd --help | string match --all --regex -- '--[a-z][a-z-]+')"
