# Restarts each host, one at a time. A host succeeds only if it hangs up.
#
#   expectgrid job run examples/restart.yaml -i hosts --concurrency 1 --max-failures 1
name: restart
vars:
  restart: sudo -n reboot
steps:
  # The link may drop during the command, or some time after it.
  - run: "{{ restart | raw }}"
    allow: eof
  - wait:
    allow: [eof, failure]
    timeout: 2m
  - print: The host hung up.
