# The twin of a sysmoSIM-GR2. No dump was at hand, so the standard files are the GR1's,
# less its flaws.
simkit-card: 1
extends: sysmosim-gr1
atr: 3B7D9400005555530A7486930B247C4D5468
model: sysmosim-gr2

iccid: "8988211000000000060"
ki: 000102030405060708090A0B0C0D0E0F
sst: [-13, -18]

pins:
  key05: "0000000000000000"
  adm2: "88888888"

files:
  DF.TELECOM/EF.LND: {remove: true}
  2700: {remove: true}
  DF.GSM/0001: {size: 35, access: update=key05}
