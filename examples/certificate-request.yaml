# Answers the questions of 'openssl req'. It writes DOMAIN.key and DOMAIN.csr in the current folder.
#
#   PASS='a long phrase' expectgrid job run examples/certificate-request.yaml --var domain=db.example.org --secret-env passphrase=PASS
name: certificate request
command: [openssl, req, -newkey, "rsa:2048", -keyout, "{{ domain }}.key", -out, "{{ domain }}.csr"]
vars:
  country: NZ
steps:
  - expect:
      - {text: "pass phrase:", sendline: "{{ secrets.passphrase }}", then: continue}
      - {regex: 'Country Name.*\]:$', sendline: "{{ country }}", then: continue}

      # No shell reads this line, so the * of a wildcard domain is safe.
      - {regex: 'Common Name.*\]:$', sendline: "{{ domain | raw }}", then: continue}

      # A dot leaves a field empty.
      - {regex: '\]:$', sendline: ".", then: continue}
      - {regex: "String too (short|long)|pass phrase is too short", ignore_case: true, then: fail}
      - eof: true
  - wait
  - print: "Wrote {{ domain }}.csr."
