# Saves the running configuration of each router as backups/NAME.txt. A router that fails keeps its last backup.
#
#   expectgrid job run examples/backup-router.yaml -i routers.csv --password-env PW --enable-password-env ENABLE --output-dir backups
#
# A 'profile' column in the inventory wins over the one here. For SSH, remove the target.
name: back up routers
target: "telnet://{{ host }}"
profile: frr
steps:
  - run: show running-config
    mode: enable
    timeout: 2m
