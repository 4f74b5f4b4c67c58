# A device of no known kind. Its prompt is learnt at login, and nothing is set up.
name: generic
# One or two words, perhaps with parts in brackets, and then one of > # $ %. Or a name in square brackets.
prompt: |-
  (?x) (?: \([^()]+\)\ ? | \[[^\[\]]+\]\ ? )*
       (?: [<*]? [\w/~] [^\s#>()\[\]]* (?: \ [\w/~] [^\s#>()\[\]]* )? )?
       (?: \ ?\([^()]+\) | \ ?\[[^\[\]]+\] )*
       \ ? (?: [>\#$] | >>> | -> | => | (?<!(?:^|\ )[\d.]+\ ?)% )
     | \[ [~*]? (?!(?i:confirm|yes|no|y|n|ok)\]) [A-Za-z] [\w.:@-]* (?: /\d[\w./:-]* )? \]
login:
  confirm_prompt: true
errors:
  - '(?i)^ *% ?(invalid|incomplete|ambiguous|unknown|unrecognized|bad|error)\b'
  - '^% .*(Unknown command|Command incomplete)'
