# The twin of a Gialer card. No dump was at hand, so the standard files are those of the
# Open Cells v1 twin. It discards key writes as docs/card-models.md says.
simkit-card: 1
extends: opencells-v1
atr: 3B9F95801FC78031A073B6A10067CF3215CA9CD70920
model: gialer

iccid: "8988211000000000086"
ki: 000102030405060708090A0B0C0D0E0F
opc: 101112131415161718191A1B1C1D1E1F

pins:
  adm1: {value: "84796153", max_tries: 10, verify_as: adm3}

files:
  EF.DIR: 61184F10A0000000871002FF86FF0389FFFFFFFF50045553494D
  ADF.USIM: {aid: A0000000871002FF86FF0389FFFFFFFF}
  ADF.USIM/FF01: {remove: true}
  ADF.USIM/FF02: {remove: true}
  ADF.USIM/FF03: {remove: true}
  ADF.USIM/FF04: {remove: true}
  0001: {size: 16, access: update=adm1}
  6002: {size: 17, access: update=adm1}
  2FE5: {size: 5, access: update=adm1}
  2FE6: {records: 5, record_size: 17, access: update=adm1}
