# shellcheck shell=bash
# Completes reach from its own declarations, and reachd from its --help.

_reach_file() {
  local file
  while IFS= read -r file; do
    [[ ! -d $file ]] || { file+=/ && compopt -o nospace; }
    COMPREPLY+=("@$(printf %q "$file")")
  done < <(compgen -f -- "$1")
}

_reach() {
  local words=() word
  COMPREPLY=()
  [[ ${2-} != @* ]] || { _reach_file "${2#@}"; return; }
  # Bash cuts an address like host:7411 into three words, and @FILE into two.
  for word in "${COMP_WORDS[@]:1:COMP_CWORD}"; do
    if ((${#words[@]} > 0)) && [[ $word == : || ${words[-1]} == *: || ${words[-1]} == @ ]]; then
      words[-1]+=$word
    elif [[ $word != = ]]; then
      words+=("$word")
    fi
  done
  mapfile -t COMPREPLY < <("$1" --complete "${words[@]}" 2>/dev/null | cut -f 1)
  word=${words[*]: -1}
  [[ $word != *:* ]] || COMPREPLY=("${COMPREPLY[@]#"${word%:*}":}")
}

_reachd() {
  local flags
  [[ ${COMP_WORDS[COMP_CWORD]} == -* ]] || return 0
  flags=$("$1" --help | grep -oE -e '--[a-z][a-z-]+' | sort -u)
  mapfile -t COMPREPLY < <(compgen -W "$flags" -- "${COMP_WORDS[COMP_CWORD]}")
}

complete -o default -F _reach reach
complete -o default -F _reachd reachd
