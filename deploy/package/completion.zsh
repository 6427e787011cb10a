#compdef reach reachd
# Completes reach from its own declarations, and reachd from its --help.

if [[ $service == reachd ]]; then
  _gnu_generic
  return
fi
local -a offers
offers=(${(f)"$($words[1] --complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
if (( $#offers )); then
  offers=(${${offers//:/\\:}/$'\t'/:})
  _describe reach offers
else
  compset -P @
  _files
fi
