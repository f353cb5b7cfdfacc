simkit-card: 3
atr: 3B9E96801FC78031E073FE211B6673696D6B6974D1
model: unknown
classes: [uicc, gsm]

pins:

files:
  MF: {kind: directory, expanded: 80017F9700}
  EF.ICCID: {kind: transparent, size: 10, sfi: 02, expanded: 8001019000800158A40683010A9501088401D4A40683010A950108,
    data: 98990901000000214386} # 89999010000000123468

ara_m:
  kind: strict
  locked: true
  refresh_tag: "0102030405060708"
  rules:
    - E46872F28B350B7E1F140DE535C2A8D5804F0BE3
  fallback:
    - 49872C0077DB073F1331E59AEA3A9A515D572C2F
isd:
  aid: A000000151000000
  state: secured
  long_fci: false
  issuer: "000000"
  card_image: "0000"
  tries: 4
  max_tries: 5
  scp02_options: "75"
  scp03_options: "70"
  key_sets:
    - version: "70"
      protocol: SCP02
      enc: 100102030405060708090A0B0C0D0E0F
      mac: 101102030405060708090A0B0C0D0E0F
      dek: 102102030405060708090A0B0C0D0E0F
      counter: 1
  packages:
    - aid: F00102030405
      version: "0100"
      size: 400
      applets:
        - F0010203040501
  instances:
    - aid: F0010203040502
      package: F00102030405
      applet: F0010203040501
      privileges: "00"
      parameters: C900
