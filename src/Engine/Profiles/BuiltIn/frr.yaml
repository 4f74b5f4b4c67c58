# FRRouting: a daemon's own telnet port, or vtysh.
name: frr
prompt: '(?<host>\w[\w.-]*)(\([\w.:/ -]+\))?[>#]'
setup: [terminal length 0]
errors:
  - '^%'
  - '^(BGP is already running|Unknown command|Command incomplete|Ambiguous command|Configuration failed)'
not_errors:
  - '(?i)^%+ ?(warning|no BGP neighbors found)'
help_key: '?'
modes:
  user: {prompt: '>$'}
  enable: {prompt: '#$', from: user, enter: enable, leave: disable}
  configure: {prompt: '\)#$', from: enable, enter: configure terminal, leave: end}
