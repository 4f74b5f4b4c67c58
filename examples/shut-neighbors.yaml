# Reads a router's table of BGP neighbours, and shuts down those in one AS.
#
#   expectgrid job run examples/shut-neighbors.yaml -i routers.csv --var asn=65003 --password-env PW --enable-password-env ENABLE
name: shut neighbours
target: "telnet://{{ host }}"
profile: frr
steps:
  - run: show bgp summary
    parse: table
    save: summary
    quiet: true
  - for: row in summary.rows
    steps:
      - when: row.as == asn
        run: |
          router bgp
          neighbor {{ row.neighbor }} shutdown
        mode: configure
      - when: row.as == asn
        print: "Shut down {{ row.neighbor }}."
