# The twin of a sysmoSIM-GR1. Sizes and access conditions of the standard files are those of a real
# card. Like the card, it announces service 18 without its file, and has a linear EF.LND.
simkit-card: 1
atr: 3B991800118822334455667760
model: sysmosim-gr1
classes: [gsm]

iccid: "8988211000000000052"
imsi: "999700000000001"
ki: 000102030405060708090A0B0C0D0E0F

pins:
  pin1: {value: "1234", enabled: false, puk: "12345678"}
  pin2: {value: "5678", puk: "87654321"}
  key05: "4444444444444444"

files:
  MF: {access: create=key05}
  EF.ICCID: {size: 10, sfi: 00, access: read=always update=key05 activate=key05 deactivate=key05}

  DF.TELECOM: {access: create=key05}
  DF.TELECOM/EF.ADN: {records: 250, record_size: 31, access: read=pin1 update=pin1 activate=pin2 deactivate=pin2}
  DF.TELECOM/EF.FDN: {records: 10, record_size: 31, access: read=pin1 update=pin2 activate=key05 deactivate=key05}
  DF.TELECOM/EF.SMS: {records: 50, record_size: 176, access: read=pin1 update=pin1 activate=key05 deactivate=key05, fill: 00}
  DF.TELECOM/EF.CCP: {records: 5, record_size: 14, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.TELECOM/EF.MSISDN: {records: 4, record_size: 31, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.TELECOM/EF.SMSP: {records: 3, record_size: 40, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.TELECOM/EF.SMSS: {size: 2, access: read=pin1 update=pin1 activate=key05 deactivate=key05, data: 00}
  DF.TELECOM/EF.LND: {kind: linear, records: 30, record_size: 31, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.TELECOM/EF.EXT1: {records: 5, record_size: 13, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.TELECOM/EF.EXT2: {records: 3, record_size: 13, access: read=pin1 update=pin2 activate=key05 deactivate=key05}

  DF.GSM: {access: create=key05}
  DF.GSM/EF.LP: {size: 4, access: read=always update=pin1 activate=key05 deactivate=key05, data: 01}
  DF.GSM/EF.IMSI: {size: 9, access: read=pin1 update=key05 activate=pin1 deactivate=key05}
  DF.GSM/EF.Kc: {size: 9, access: read=pin1 update=pin1 activate=key05 deactivate=key05, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.PLMNsel: {size: 66, access: read=pin1 update=pin1 activate=key05 deactivate=key05, data: 99F907}
  DF.GSM/EF.HPPLMN: {size: 1, access: read=pin1 update=key05 activate=key05 deactivate=key05, data: 50}
  DF.GSM/EF.ACMmax: {size: 3, access: read=pin1 update=pin2 activate=key05 deactivate=key05, fill: 00}
  DF.GSM/EF.SST: {size: 10, access: read=pin1 update=key05 activate=key05 deactivate=key05, data: FF3FFF0F0F0000030000}
  DF.GSM/EF.ACM: {records: 5, record_size: 3, access: read=pin1 update=pin2 increase=pin1 activate=key05 deactivate=key05, fill: 000000}
  DF.GSM/EF.SPN: {size: 17, access: read=always update=key05 activate=key05 deactivate=key05, data: 03}
  DF.GSM/EF.PUCT: {size: 5, access: read=pin1 update=pin2 activate=key05 deactivate=key05, data: FFFFFF0000}
  DF.GSM/EF.CBMI: {size: 12, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.GSM/EF.BCCH: {size: 16, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.GSM/EF.ACC: {size: 2, access: read=pin1 update=key05 activate=key05 deactivate=key05, data: 0008}
  DF.GSM/EF.FPLMN: {size: 12, access: read=pin1 update=pin1 activate=key05 deactivate=key05}
  DF.GSM/EF.LOCI: {size: 11, access: read=pin1 update=pin1 activate=pin1 deactivate=key05, data: FFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.AD: {size: 3, access: read=always update=key05 activate=key05 deactivate=key05, fill: 00}
  DF.GSM/EF.Phase: {size: 1, access: read=always update=key05 activate=key05 deactivate=key05, data: 03}
  DF.GSM/EF.SUME: {size: 20, access: read=key05 update=key05 activate=key05 deactivate=key05}

  2700: {kind: directory, access: create=key05}
  2700/6F70: {size: 1, access: read=key05 update=key05}
  2700/0001: {size: 16, compact: 00} # the twin's place for K, which only 80 D4 02 writes
