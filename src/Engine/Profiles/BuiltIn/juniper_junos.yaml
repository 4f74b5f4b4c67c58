# Juniper Junos.
name: juniper_junos
# The second form is the shell that root lands in.
prompt: '(?<host>\w[\w.-]*(@[\w.-]+)?)[>#]|root@[\w.-]*(:\S* ?[%#]|%)'
above_prompt: ['(\{[\w:-]+\})?\[edit( .*)?\]', '\{(master|backup|primary|secondary|linecard)[\w:-]*\}']
login:
  questions:
    - {prompt: '^root@[\w.-]*(:\S* ?[%#]|%) *$', sendline: cli}
setup: [set cli screen-length 0, set cli screen-width 1024, set cli complete-on-space off]
errors:
  - '^ *(error: |syntax error|unknown command|missing argument|invalid (value|numeric value|ip address|interface type))'
  - '^''.*'' is ambiguous'
log_commands: ['^\s*(run )?(sh\w* +log|file +show|request +support)']
help_key: '?'
help_escape: quotes
modes:
  operational: {prompt: '>$'}
  # A private candidate, so that no one else's changes are committed or discarded.
  configure:
    prompt: '^[^:]*#$'
    from: operational
    enter: configure private
    leave: exit configuration-mode
    commit: [top, commit]
    discard: [top, rollback 0]
