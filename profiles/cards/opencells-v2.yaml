# The twin of an Open Cells v2 card, which has the Gialer's key files and one for the algorithm.
simkit-card: 1
extends: gialer
atr: 3B9F95801FC78031A073B6A10067CF3211B252C679F3
model: opencells-v2

iccid: "8988211000000000094"
ki: 000102030405060708090A0B0C0D0E0F
opc: 101112131415161718191A1B1C1D1E1F

pins:
  adm1: {value: "12341234", max_tries: 3, verify_as: adm1}

files:
  2FD0: {size: 2, access: update=adm1}
