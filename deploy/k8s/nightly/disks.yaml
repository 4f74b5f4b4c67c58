name: nightly disks
steps:
  - run: df -P /
    parse: table
    save: disk
