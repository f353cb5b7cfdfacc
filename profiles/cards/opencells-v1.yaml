# The twin of an Open Cells v1 card. No dump was at hand, so the standard files are the
# sysmoUSIM-SJS1's, with IMSI and EF.AD in separate copies.
simkit-card: 1
extends: sysmousim-sjs1
atr: 3B9F95801FC38031E073FE21135786810286984418A8
model: opencells-v1

iccid: "8988211000000000078"
ki: 000102030405060708090A0B0C0D0E0F
opc: 101112131415161718191A1B1C1D1E1F

files:
  7FCC: {remove: true}
  DF.GSM/00FF: {remove: true}
  DF.GSM/00F7: {remove: true}
  ADF.USIM/00F7: {remove: true}
  ADF.USIM/00FA: {remove: true}
  ADF.USIM/00FB: {remove: true}
  ADF.USIM/00FE: {remove: true}

  ADF.USIM: {id: 7FF0}
  ADF.USIM/EF.IMSI: {link: none}
  ADF.USIM/EF.AD: {link: none}
  ADF.USIM/FF01: {size: 16, access: update=adm1}
  ADF.USIM/FF02: {size: 16, access: update=adm1}
  ADF.USIM/FF03: {size: 5, access: update=adm1}
  ADF.USIM/FF04: {records: 5, record_size: 16, access: update=adm1}

  # No source says where the real card keeps its sequence numbers.
  7F4B: {kind: directory, compact: 00}
  7F4B/4F12: {size: 206, compact: 00, data: 5503000200000000000200000000, fill: 00}

isd: {remove: true}
