simkit-card: 3
atr: 3B9E96801FC78031E073FE211B6673696D6B6974D1
model: test-usim
classes: [uicc]

pins:
  adm1: {value: "12345678", enabled: true, tries: 3, max_tries: 3}

files:
  MF: {kind: directory, expanded: 80017F9700}
  ADF.USIM: {kind: directory, aid: A0000000871002FFFFFFFF8907090000, expanded: 800158A40683010A9501088401D4A40683010A950108}
  ADF.USIM/EF.UST: {kind: transparent, size: 9, sfi: 04, expanded: 8001019000800102A40683010A950108,
    data: 000000080000000020} # services 28 70
  ADF.USIM/EF.SPN: {kind: transparent, size: 17, expanded: 8001019000800102A40683010A950108}

ota:
  refusals: vague
  refresh: true
  key_sets:
    - version: 1
      cipher: 3des
      kic: 120102030405060708090A0B0C0D0E0F
      kid: 140102030405060708090A0B0C0D0E0F
      kik: 160102030405060708090A0B0C0D0E0F
      counter: "0000000010"
    - version: 15
      cipher: aes
      kic: 220102030405060708090A0B0C0D0E0F
      kid: 240102030405060708090A0B0C0D0E0F
      short_mac: true
      counter: "0000000000"
  tars:
    - tar: B00011
      application: usim
      expanded: false
      minimum_level: "16"
      key_versions: [1]
      access: [pin1, pin2, adm1]
    - tar: B00140
      application: usim
      expanded: true
      minimum_level: "12"
      access: []
    - tar: "000000"
      application: isd
      expanded: false
      minimum_level: "16"
