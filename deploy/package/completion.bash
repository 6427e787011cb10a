# shellcheck shell=bash
# Completes reach and reachd from their --help, and graph names from the server.

_reach() {
  local word=${COMP_WORDS[COMP_CWORD]} commands command='' position=0 choices='' i
  commands=$("$1" --help | sed -nE 's/^  ([a-z][a-z-]+)  +[A-Z].*/\1/p')
  for ((i = 1; i < COMP_CWORD && position == 0; i++)); do
    if grep -qxF -e "${COMP_WORDS[i]}" <<<"$commands"; then
      command=${COMP_WORDS[i]} position=$i
    fi
  done
  if [[ $word == -* ]]; then
    choices=$("$1" ${command:+"$command"} --help | grep -oE -e '--[a-z][a-z-]+' | sort -u)
  elif [[ -z $command ]]; then
    choices=$commands
  elif ((COMP_CWORD == position + 1)) && [[ $command != compare ]]; then
    choices=$("$1" --timeout 1 graphs 2>/dev/null | sed '1d; s/ .*//' | grep -xE '[A-Za-z0-9_.:/-]+')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _reach reach reachd
