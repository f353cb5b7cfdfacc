# A SIM that answers only in class A0 (TS 51.011), in the test network 001-01 and with the
# key of TS 55.205 test set 1.
simkit-card: 1
atr: 3B9A94801FC773696D6B69742D3247202F
model: gsm-sim
classes: [gsm]

iccid: "8999901000000000013"
imsi: "001010000000001"
ki: 465B5CE8B199B49FAA5F0A2EE238A6BC
opc: CD63CB71954A9F4E48A5994E37A02BAF
name: simkit
acc: "0002"
msisdn: "+15550100"
smsc: "+15550199"
plmn: [001-01]
oplmn: [001-01]
hplmn: [001-01]
sst: [1, 2, 3, 4, 5, 7, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 25, 27, 28, 29, 30, 35, 38, 41, 43, 44, 45]

pins:
  pin1: {value: "1234", enabled: false, puk: "12345678"}
  pin2: {value: "5678", puk: "87654321"}
  adm1: "12345678"

files:
  # The characteristics announce clock stop, 3 V and 1.8 V (TS 102 221, 11.1.1.4.6.1).
  MF: {proprietary: 800171, access: create=adm1 delete-child=adm1}
  EF.ARR: {records: 10, record_size: 64}
  EF.ICCID: {access: read=always update=adm1 admin=adm1}
  EF.PL: {size: 10, data: 656E}

  DF.GSM:
  DF.GSM/EF.LP: {size: 4, data: 01}
  DF.GSM/EF.IMSI: {access: read=pin1 update=adm1 activate=pin1 deactivate=adm1}
  DF.GSM/EF.Kc: FFFFFFFFFFFFFFFF07
  DF.GSM/EF.PLMNsel: {size: 60}
  DF.GSM/EF.HPPLMN: 05
  DF.GSM/EF.ACMmax: 000000
  DF.GSM/EF.SST: {size: 15, fill: 00}
  DF.GSM/EF.ACM: {records: 5, record_size: 3, fill: 000000}
  DF.GSM/EF.GID1: {size: 8}
  DF.GSM/EF.GID2: {size: 8}
  DF.GSM/EF.PUCT: FFFFFF0000
  DF.GSM/EF.CBMI: {size: 20}
  DF.GSM/EF.SPN:
  DF.GSM/EF.CBMID: {size: 20}
  DF.GSM/EF.CBMIR: {size: 20}
  DF.GSM/EF.KcGPRS: FFFFFFFFFFFFFFFF07
  DF.GSM/EF.LOCIGPRS: FFFFFFFFFFFFFFFFFFFF0000FF01
  DF.GSM/EF.PLMNwAcT: {size: 60}
  DF.GSM/EF.OPLMNwAcT: {size: 60}
  DF.GSM/EF.HPLMNwAcT: {size: 20}
  DF.GSM/EF.BCCH:
  DF.GSM/EF.ACC:
  DF.GSM/EF.FPLMN:
  DF.GSM/EF.LOCI: {data: FFFFFFFFFFFFFF0000FF01, access: read=pin1 update=pin1 activate=pin1 deactivate=adm1}
  DF.GSM/EF.AD: 00000002
  DF.GSM/EF.Phase: 03
  DF.GSM/EF.VGCS: {size: 200}
  DF.GSM/EF.VGCSS: 000000000000FC
  DF.GSM/EF.VBS: {size: 200}
  DF.GSM/EF.VBSS: 000000000000FC
  DF.GSM/EF.ECC: {size: 15, data: 11F2FF19F1FF}

  DF.TELECOM:
  # A SIM switches fixed dialling on by invalidating EF.ADN with CHV2.
  DF.TELECOM/EF.ADN: {records: 100, record_size: 30, access: read=pin1 update=pin1 admin=adm1 activate=pin2|adm1 deactivate=pin2|adm1}
  DF.TELECOM/EF.FDN: {records: 10, record_size: 30}
  DF.TELECOM/EF.SMS: {records: 20, record_size: 176, fill: 00}
  DF.TELECOM/EF.MSISDN: {records: 2, record_size: 30}
  DF.TELECOM/EF.SMSP: {records: 2, record_size: 44}
  DF.TELECOM/EF.SMSS: 00FF
  DF.TELECOM/EF.LND: {records: 10, record_size: 30}
  DF.TELECOM/EF.SMSR: {records: 5, record_size: 30, fill: 00}
  DF.TELECOM/EF.SDN: {records: 5, record_size: 30}
  DF.TELECOM/EF.EXT1: {records: 5, record_size: 13, fill: 00}
  DF.TELECOM/EF.EXT2: {records: 5, record_size: 13, fill: 00}
  DF.TELECOM/EF.EXT3: {records: 5, record_size: 13, fill: 00}

  # The emulator's own key files: see docs/card-format.md.
  7F4B: {kind: directory}
  7F4B/4F01: {size: 200}

toolkit:
  title: simkit
  menu:
    - text: Balance
      steps:
        - send_ussd: "*100#"
        - &show
          if: "{result}"
          pattern: "0."
          then: [{display: "{answer}"}]
          else: [{display: "USSD failed with result {result}"}]
    - text: My number
      steps: [{send_ussd: "*#100#"}, *show]
