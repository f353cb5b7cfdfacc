simkit-ussd: 2
push:
  update:
    steps:
      - ota:
          bearer: sms
          tar: B00011
          spi: 1619
          key_version: 2
          cipher: aes
          kic: 220102030405060708090A0B0C0D0E0F
          kid: 240102030405060708090A0B0C0D0E0F
          counter: 10
          script: 00A4000C026F07 00B0000009
      - notify: "Read {answer}"
      - ota: {bearer: ussd, file: ADF.USIM/EF.MSISDN, record: 1, size: 30, value: {number: "+4711"}}
      - ota: {bearer: ussd, name: Frozen}
