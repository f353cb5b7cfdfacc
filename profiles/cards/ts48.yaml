# The test USIM and ISIM of handset laboratories: the identities, key and codes of GSMA's TS.48,
# version 7, on the files of test-usim. docs/test-cards.md says what differs.
extends: test-usim
classes: [uicc]

iccid: "89000123456789012341"
sqn_check: off # a system simulator sends the same challenge in each test
acc: "0001"
opmode: "80"
msisdn: none
smsc: none
plmn: none
oplmn: none
hplmn: none
impi: 001010123456789@test.3gpp.com
impu: ["sip:001010123456789@ims.mnc001.mcc001.3gppnetwork.org", "sip:+11234567890@test.3gpp.com", "sip:user@test.3gpp.com"]
ims_hdomain: test.3gpp.com
suci_by: card
ust: [-30, -47, -48, -49, -51, -70, -96, +74]

pins:
  pin1: {value: "0000", enabled: false, puk: "11111111"}
  pin2: {value: "9999", puk: "22222222"}
  adm1: {value: "55555555", max_tries: 10}
  adm2: {value: "66666666", max_tries: 10}

files:
  EF.DIR: {data: [
    61144F0CA0000000871002FF49FF058950045553494D,
    61144F0CA0000000871004FF49FF058950044953494D]}
  2FFB: {records: 10, record_size: 124, access: read=always update=always admin=adm1} # scratch space

  # The IMSI and the key are given as files, since their settings would erase the locations.
  # In 2G the results of the 3G algorithm are converted (TS 34.108, 8.1.2).
  7F4B/4F01: {value: &key {algorithm: xor-3g, ki: 000102030405060708090A0B0C0D0E0F}}
  7F4B/4F02: {value: *key}
  7F4B/4F03: {value: *key}
  DF.GSM/EF.IMSI: {value: {imsi: "001010123456789"}}
  DF.GSM/EF.LOCI: FFFFFFFF42F618FFFEFF01
  DF.GSM/EF.LOCIGPRS: FFFFFFFFFFFFFF42F618FFFEFF01
  DF.GSM/EF.HPPLMN: 00
  DF.GSM/EF.SPN: 0147534D411154455354 # GSMA_TEST

  ADF.USIM: {aid: A0000000871002FF49FF0589}
  ADF.USIM/EF.EHPLMN: {fill: FF}
  ADF.USIM/EF.LRPLMNSI: 00
  ADF.USIM/EF.MBDN: {remove: true}
  ADF.USIM/EF.MBI: {remove: true}
  ADF.USIM/EF.MWIS: {remove: true}
  ADF.USIM/EF.CFIS: {remove: true}
  ADF.USIM/EF.SPDI: {remove: true}
  ADF.USIM/EF.ePDGId: {remove: true}
  ADF.USIM/EF.ePDGSelection: {remove: true}
  ADF.USIM/DF.5GS/EF.5GS3GPPLOCI: &elsewhere FFFFFFFFFFFFFFFFFFFFFFFFFF42F61800000001
  ADF.USIM/DF.5GS/EF.5GSN3GPPLOCI: *elsewhere

  ADF.ISIM: {aid: A0000000871004FF49FF0589}
  ADF.ISIM/EF.AD: 800002
  ADF.ISIM/EF.P-CSCF: {fill: FF}

# A proactive command would disturb a test, and test-usim's other keys are not those of TS.48.
toolkit: {menu: [], ussd: []}
ara_m: {remove: true}
isd: {remove: true}
ota: {remove: true}
