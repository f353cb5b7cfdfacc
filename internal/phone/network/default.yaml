simkit-ussd: 2

msc:
  services:
    - match: "*150#"
      steps: [{reply: This is the MSC}]
vlr:
  services:
    - match: "*160#"
      steps: [{reply: This is the VLR}]
hlr:
  services:
    - match: "*100#"
      steps: [{reply: Your balance is 12.34}]
    - match: "*#100#"
      steps: [{reply: "Your extension is {msisdn}"}]
    - match: "*#101#"
      steps: [{reply: "Your IMSI is {imsi}"}]
    - match: "*101#"
      steps:
        - ask: "1 Balance\n2 Top up"
        - if: "{answer}"
          match: "2"
          then: [{ask: "Amount?"}, {reply: "Topped up by {answer}"}]
          else: [{reply: Your balance is 12.34}]
    - match: "*102#"
      steps: [{error: unexpectedDataValue}]
    - match: "*103#"
      steps: [{reply: eight bits, dcs: 44}]
    - match: "*104#"
      steps: [{reply: Здравствуйте}]

push:
  survey:
    steps: [{notify: A short survey}, {ask: "Are you happy? 1 yes, 2 no"}, {notify: Thank you}]
  ping:
    steps: [{ask: ping, dcs: F6}]

  # The receipts of these two are not ciphered, so that a trace shows their status.
  rename-sms:
    steps: [{ota: {bearer: sms, name: Renamed by SMS, spi: 1609}}]
  rename-ussd:
    steps: [{ota: {bearer: ussd, name: Renamed by USSD, spi: 1609}}]

  # Whatever name the card has, the second packet changes it.
  rename-twice:
    steps:
      - ota: {bearer: sms, name: Being renamed, spi: 1609}
      - ota: {bearer: sms, name: Renamed by SMS, spi: 1609}

  # Each packet reads the ICCID, and goes only once the receipt of the one before is back.
  # The test USIM and sysmocom's cards all have this TAR.
  check-sms:
    steps:
      - ota: &sms {bearer: sms, tar: B00010, script: &read A0A40000022FE2 A0B000000A}
      - ota: {bearer: sms, tar: B00010, script: *read, spi: 1639}
      - ota: *sms
  check-ussd:
    steps:
      - ota: &ussd {bearer: ussd, tar: B00010, script: *read}
      - ota: {bearer: ussd, tar: B00010, script: *read, spi: 1639}
      - ota: *ussd
