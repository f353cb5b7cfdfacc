# The twin of a sysmoISIM-SJA5-S17. It has each file that the backup of a real card shows, with its
# FCP, and the real service tables. Inferred are the links, the EF.ARR of DF.GSM, DF.TELECOM and
# DF.CDMA, the two AF21, and what is marked so. The subscriber and all keys are made up, and the
# railway files are blank.
simkit-card: 1
atr: 3B9F96801F878031E073FE211B674A357530350265F8
model: sysmoisim-sja5

iccid: "8988211000000000011"
imsi: "999700000000001"
ki: 000102030405060708090A0B0C0D0E0F
opc: 101112131415161718191A1B1C1D1E1F

pins:
  pin1: {value: "1234", enabled: false, puk: "12345678"}
  pin2: {value: "5678", puk: "87654321"}
  adm1: "12345678"
  adm2: "87654321"

files:
  MF: {compact: 261A0000, proprietary: 800171830400056450870101}
  EF.DIR: {records: 8, record_size: 43, arr: 2F0604, proprietary: D00120D2010B, data: [
    61294F10A0000000871002FFFFFFFF890709000050055553696D31730EA00C80011781025F608203454150,
    61194F10A0000000871004FFFFFFFF890709000050054953696D31]}
  EF.ICCID: {size: 10, arr: 2F0602, proprietary: D00120D20105}
  EF.PL: {size: 10, arr: 2F0605, proprietary: D00130D2010F}
  EF.ARR: {records: 5, record_size: 110, arr: 2F0604, proprietary: D00120D20103, data: [
    800101A40683010A950108800106900080016097008401D4A40683010A950108,
    80010190008001029700800118A40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    8001019000800102A406830101950108800118A40683010A9501088401D4A40683010A950108]}
  EF.UMPC: {size: 5, arr: 2F0604, proprietary: D00120D2010F, data: 3CFF02}

  DF.GSM: {arr: 2F0601, proprietary: 800171830400056450870101}
  DF.GSM/EF.ARR: {records: 12, record_size: 110, arr: 6F0606, data: [
    800107A40683010A950108,
    8001019000800102A406830101950108800118A40683010A950108,
    800101A40683010195010880011AA40683010A950108,
    800103A406830101950108800118A40683010A950108,
    840132A406830101950108800103A406830101950108800118A40683010A950108,
    800101900080011AA40683010A950108,
    800101A40683010195010880011AA40683010A950108,
    80011BA40683010A950108]}
  DF.GSM/EF.LP: {size: 5, arr: 6F0602, proprietary: D00120D2010F}
  DF.GSM/EF.IMSI: {size: 9, arr: 6F0603, proprietary: D00130D2010F}
  DF.GSM/EF.Kc: {size: 9, arr: 6F0604, proprietary: D00130D2010F, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.PLMNsel: {size: 60, arr: 6F0604, proprietary: D00120D2010F, data: 99F907}
  DF.GSM/EF.HPPLMN: {size: 1, arr: 6F0607, proprietary: D00130D2010F, data: 05}
  DF.GSM/EF.ACMmax: {size: 3, arr: 6F0604, proprietary: D00130D2010F, fill: 00}
  DF.GSM/EF.SST: {size: 15, arr: 6F0607, proprietary: D00120D2010F, data: FF33FFFF3F003F0F300CF0C3F00000}
  DF.GSM/EF.ACM: {records: 20, record_size: 3, arr: 6F0605, proprietary: D00110D2010F, fill: 000000}
  DF.GSM/EF.GID1: {size: 10, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.GID2: {size: 10, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.SPN: {size: 17, arr: 6F0606, proprietary: D00130D2010F, data: 03}
  DF.GSM/EF.PUCT: {size: 5, arr: 6F0604, proprietary: D00130D2010F, data: FFFFFF0000}
  DF.GSM/EF.CBMI: {size: 20, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.BCCH: {size: 16, arr: 6F0604, proprietary: D00120D2010F}
  DF.GSM/EF.ACC: {size: 2, arr: 6F0607, proprietary: D00130D2010F, data: 0002}
  DF.GSM/EF.FPLMN: {size: 12, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.LOCI: {size: 11, compact: BB1A1A11111111, proprietary: D00130D2010F, data: FFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.AD: {size: 4, arr: 6F0606, proprietary: D00130D2010F, data: 00000002}
  DF.GSM/EF.Phase: {size: 1, arr: 6F0606, proprietary: D00120D2010F, data: 03}
  DF.GSM/EF.VGCS: {size: 200, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.VGCSS: {size: 7, arr: 6F0602, proprietary: D00130D2010F}
  DF.GSM/EF.VBS: {size: 200, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.VBSS: {size: 7, arr: 6F0602, proprietary: D00130D2010F}
  DF.GSM/EF.eMLPP: {size: 2, arr: 6F0603, proprietary: D00130D2010F, fill: 00}
  DF.GSM/EF.AAeM: {size: 1, arr: 6F0604, proprietary: D00130D2010F, fill: 00}
  DF.GSM/EF.CBMID: {size: 20, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.ECC: {size: 15, arr: 6F0606, proprietary: D00120D2010F}
  DF.GSM/EF.CBMIR: {size: 20, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.DCK: {size: 16, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.CNL: {size: 24, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.NIA: {records: 5, record_size: 21, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.KcGPRS: {size: 9, arr: 6F0604, proprietary: D00130D2010F, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.LOCIGPRS: {size: 14, arr: 6F0604, proprietary: D00130D2010F, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.SUME: {size: 21, arr: 6F0608, proprietary: D00120D2010F}
  DF.GSM/EF.PLMNwAcT: {size: 60, arr: 6F0604, proprietary: D00130D2010F, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.OPLMNwAcT: {size: 60, arr: 6F0607, proprietary: D00130D2010F, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.HPLMNwAcT: {size: 60, arr: 6F0607, proprietary: D00130D2010F, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.InvScan: {size: 1, arr: 6F0607, proprietary: D00130D2010F, fill: 00}
  DF.GSM/EF.PNN: {records: 10, record_size: 24, arr: 6F0606, proprietary: D00130D2010F}
  DF.GSM/EF.OPL: {records: 1, record_size: 8, arr: 6F0606, proprietary: D00130D2010F}
  DF.GSM/EF.MBDN: {records: 10, record_size: 24, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.MBI: {records: 10, record_size: 4, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.MWIS: {records: 4, record_size: 5, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.CFIS: {records: 4, record_size: 16, arr: 6F0604, proprietary: D00130D2010F, fill: 0400}
  DF.GSM/EF.EXT6: {records: 10, record_size: 13, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.EXT7: {records: 4, record_size: 13, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.SPDI: {size: 33, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.MMSN: {records: 4, record_size: 24, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.EXT8: {records: 4, record_size: 64, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.MMSICP: {size: 32, arr: 6F0607, proprietary: D00130D2010F}
  DF.GSM/EF.MMSUP: {records: 4, record_size: 64, arr: 6F0604, proprietary: D00130D2010F}
  DF.GSM/EF.MMSUCP: {size: 256, arr: 6F0604, proprietary: D00130D2010F}

  DF.TELECOM: {arr: 2F0601, proprietary: 800171830400056450870101}
  DF.TELECOM/EF.ARR: {records: 12, record_size: 110, arr: 6F0606, data: [
    800107A40683010A950108,
    8001019000800102A406830101950108800118A40683010A950108,
    800103A406830101950108800118A40683010A950108,
    800101A406830101950108800102A406830181950108800118A40683010A950108,
    800103A406830101950108800118A40683010A950108,
    800101900080011AA40683010A950108,
    800101A40683010195010880011AA40683010A950108,
    800101A406830101950108800102A406830181950108800118A40683010A950108,
    800103A406830101950108800118A40683010A950108]}
  DF.TELECOM/EF.ADN: {records: 250, record_size: 34, arr: 6F0603, proprietary: D00130D2010F}
  DF.TELECOM/EF.FDN: {records: 20, record_size: 28, arr: 6F0604, proprietary: D00130D2010F}
  DF.TELECOM/EF.SMS: {records: 30, record_size: 176, arr: 6F0605, proprietary: D00130D2010F, fill: 00}
  DF.TELECOM/EF.ECCP: {records: 20, record_size: 15, sfi: 16, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.MSISDN: {records: 6, record_size: 34, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.SMSP: {records: 2, record_size: 52, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.SMSS: {size: 2, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.LND: {records: 20, record_size: 34, arr: 6F0609, proprietary: D2010F}
  DF.TELECOM/EF.SDN: {records: 20, record_size: 34, arr: 6F0607, proprietary: D00130D2010F}
  DF.TELECOM/EF.EXT1: {records: 10, record_size: 13, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.EXT2: {records: 16, record_size: 13, arr: 6F0604, proprietary: D00130D2010F, fill: 00}
  DF.TELECOM/EF.EXT3: {records: 16, record_size: 13, arr: 6F0607, proprietary: D00130D2010F, fill: 00}
  DF.TELECOM/EF.BDN: {records: 10, record_size: 29, arr: 6F0608, proprietary: D00130D2010F}
  DF.TELECOM/EF.SMSR: {records: 20, record_size: 30, arr: 6F0605, proprietary: D00130D2010F}
  DF.TELECOM/EF.CMI: {records: 10, record_size: 11, arr: 6F0607, proprietary: D00130D2010F}

  DF.TELECOM/DF.PHONEBOOK: {compact: 661A1A1A11, proprietary: 800171830400056450870101}
  DF.TELECOM/DF.PHONEBOOK/EF.PBR: {records: 1, record_size: 69, arr: 6F0607, proprietary: D00130D2010F, data:
    A81EC0034F3A01C1034F3202C3034F5414C5034F0904C6034F5212C9034F2109A90AC4034F1108CA034F500DAA14C2034F4A03C7034F4B06C8034F5313CB034F4F16}
  DF.TELECOM/DF.PHONEBOOK/EF.PSC: {size: 4, arr: 6F0605, proprietary: D00130D2010F, fill: 00}
  DF.TELECOM/DF.PHONEBOOK/EF.CC: {size: 2, arr: 6F0605, proprietary: D00130D2010F, fill: 00}
  DF.TELECOM/DF.PHONEBOOK/EF.PUID: {size: 2, arr: 6F0605, proprietary: D00130D2010F, fill: 00}
  # Inferred: the backup names these files in EF.PBR, and does not show them.
  DF.TELECOM/DF.PHONEBOOK/4F3A: {link: DF.TELECOM/EF.ADN, sfi: 01, arr: 6F0605} # ADN
  DF.TELECOM/DF.PHONEBOOK/4F32: {records: 250, record_size: 2, sfi: 02, arr: 6F0605} # IAP
  DF.TELECOM/DF.PHONEBOOK/4F54: {records: 250, record_size: 18, sfi: 14, arr: 6F0605} # SNE
  DF.TELECOM/DF.PHONEBOOK/4F09: {records: 250, record_size: 2, fill: 0000, sfi: 04, arr: 6F0605} # PBC
  DF.TELECOM/DF.PHONEBOOK/4F52: {records: 250, record_size: 2, fill: 0000, sfi: 12, arr: 6F0605} # GRP
  DF.TELECOM/DF.PHONEBOOK/4F21: {records: 250, record_size: 2, fill: 0000, sfi: 09, arr: 6F0605} # UID
  DF.TELECOM/DF.PHONEBOOK/4F11: {records: 20, record_size: 17, sfi: 08, arr: 6F0605} # ANR
  DF.TELECOM/DF.PHONEBOOK/4F50: {records: 20, record_size: 42, sfi: 0D, arr: 6F0605} # EMAIL
  DF.TELECOM/DF.PHONEBOOK/4F4A: {link: DF.TELECOM/EF.EXT1, sfi: 03, arr: 6F0605} # EXT1
  DF.TELECOM/DF.PHONEBOOK/4F4B: {records: 5, record_size: 16, sfi: 06, arr: 6F0605} # AAS
  DF.TELECOM/DF.PHONEBOOK/4F53: {records: 5, record_size: 16, sfi: 13, arr: 6F0605} # GAS
  DF.TELECOM/DF.PHONEBOOK/4F4F: {link: DF.TELECOM/EF.ECCP, sfi: 16, arr: 6F0605} # CCP1

  DF.TELECOM/DF.MCS: {arr: 6F0601, proprietary: 800171830400056450870101}
  DF.TELECOM/DF.MCS/EF.MST: {size: 4, sfi: 01, arr: 6F0607, proprietary: D00120D2010F}
  DF.TELECOM/DF.MCS/EF.MCS_CONFIG: {size: 300, sfi: 02, arr: 6F0607, proprietary: D00130D2010F}

  DF.TELECOM/DF.V2X: {arr: 6F0601, proprietary: 800171830400056450870101}
  DF.TELECOM/DF.V2X/EF.VST: {size: 3, sfi: 01, arr: 6F0607, proprietary: D00120D2010F, fill: 00}
  DF.TELECOM/DF.V2X/EF.V2X_CONFIG: {size: 300, sfi: 02, arr: 6F0607, proprietary: D00130D2010F}

  DF.EIRENE: {arr: 2F0603, proprietary: 800171830400056450870101}
  DF.EIRENE/EF.FN: {records: 81, record_size: 9, compact: BB1A1A1A1A1111, proprietary: D00120D2010F}
  DF.EIRENE/EF.CallconfC: {size: 24, compact: BB1A1A1A1A1111, proprietary: D00120D2010F}
  DF.EIRENE/EF.CallconfI: {records: 10, record_size: 21, compact: BB1A1A1A1A1111, proprietary: D00120D2010F}
  DF.EIRENE/EF.Shunting: {size: 8, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.GsmrPLMN: {records: 10, record_size: 9, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.IC: {records: 10, record_size: 7, arr: 2F0601, proprietary: D00120D2010F}
  DF.EIRENE/EF.NW: {records: 10, record_size: 8, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.CT: {records: 10, record_size: 6, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.SC: {records: 5, record_size: 6, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.FC: {records: 101, record_size: 3, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.Service: {records: 10, record_size: 10, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.Call: {records: 10, record_size: 10, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.FctTeam: {records: 15, record_size: 10, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.Controller: {records: 10, record_size: 10, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.Gateway: {records: 10, record_size: 10, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.5to8digits: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.2digits: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.8digits: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.9digits: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.SSSSS: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.LLLLL: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.Location: {size: 4, arr: 2F0603, proprietary: D00120D2010F}
  DF.EIRENE/EF.FreeNumber: {size: 4, arr: 2F0603, proprietary: D00120D2010F}

  DF.CDMA: {arr: 2F0601, proprietary: 800171830400056450870101}
  DF.CDMA/6F06: {link: DF.GSM/EF.ARR, arr: 6F0606}
  DF.CDMA/EF.CST: {size: 12, arr: 6F0607, proprietary: D00120D2010F, data: CFC3CF3CCFFF3C0300000000}
  DF.CDMA/EF.SPN: {size: 35, arr: 6F0606, proprietary: D00130D2010F}
  DF.CDMA/EF.AD: {size: 3, arr: 6F0606, proprietary: D00120D2010F, fill: 00}
  DF.CDMA/EF.SMS: {records: 30, record_size: 255, arr: 6F0604, proprietary: D00130D2010F, fill: 00}

  ADF.USIM: {aid: A0000000871002FFFFFFFF8907090000, compact: 261A0000, proprietary: 800171830400056450870101}
  ADF.USIM/EF.LI: {size: 10, arr: 6F0602, proprietary: D00120D2010F}
  ADF.USIM/EF.Keys: {size: 33, arr: 6F0604, proprietary: D00120D2010F, data: 07}
  ADF.USIM/EF.KeysPS: {size: 33, arr: 6F0604, proprietary: D00120D2010F, data: 07}
  ADF.USIM/EF.PLMNwAcT: {link: DF.GSM/EF.PLMNwAcT, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.HPPLMN: {size: 1, arr: 6F0603, proprietary: D00120D2010F, data: 05}
  ADF.USIM/EF.ACMmax: {size: 3, arr: 6F0604, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.UST: {size: 20, arr: 6F0603, proprietary: D00120D2010F, data: BEFF9F9DE73E04080000FF330000000600000000}
  ADF.USIM/EF.ACM: {records: 20, record_size: 3, arr: 6F0605, proprietary: D2010F, fill: 000000}
  ADF.USIM/EF.GID1: {size: 10, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.GID2: {size: 10, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.SPN: {link: DF.GSM/EF.SPN, arr: 6F0606, proprietary: D00120D2010F}
  ADF.USIM/EF.PUCT: {size: 5, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFF0000}
  ADF.USIM/EF.CBMI: {size: 20, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.ACC: {link: DF.GSM/EF.ACC, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.FPLMN: {size: 12, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.LOCI: {size: 11, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFF0000FF01}
  ADF.USIM/EF.AD: {size: 5, arr: 6F0606, proprietary: D00120D2010F, data: 01000802}
  ADF.USIM/EF.CBMID: {size: 20, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.ECC: {records: 5, record_size: 16, arr: 6F0606, proprietary: D00120D2010F, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00}
  ADF.USIM/EF.CBMIR: {size: 20, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.PSLOCI: {size: 14, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  ADF.USIM/EF.FDN: {records: 20, record_size: 28, arr: 6F0607, proprietary: D00120D2010F}
  ADF.USIM/EF.SMS: {records: 30, record_size: 176, arr: 6F0604, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.MSISDN: {link: DF.TELECOM/EF.MSISDN, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.SMSP: {link: DF.TELECOM/EF.SMSP, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.SMSS: {size: 2, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.SDN: {records: 20, record_size: 34, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.EXT2: {records: 16, record_size: 13, arr: 6F0607, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.EXT3: {records: 16, record_size: 13, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.SMSR: {records: 20, record_size: 30, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.ICI: {records: 1, record_size: 30, arr: 6F0604, proprietary: D2010F}
  ADF.USIM/EF.OCI: {records: 1, record_size: 30, arr: 6F0604, proprietary: D2010F}
  ADF.USIM/EF.ICT: {records: 1, record_size: 3, arr: 6F0608, proprietary: D2010F, fill: 000000}
  ADF.USIM/EF.OCT: {records: 1, record_size: 3, arr: 6F0608, proprietary: D2010F, fill: 000000}
  ADF.USIM/EF.EXT5: {records: 10, record_size: 13, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.CCP2: {records: 5, record_size: 15, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.eMLPP: {size: 2, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.AAeM: {size: 1, arr: 6F0602, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.BDN: {records: 10, record_size: 29, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.CMI: {records: 10, record_size: 11, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.EST: {size: 9, arr: 6F0607, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.ACL: {size: 256, arr: 6F0607, proprietary: D00120D2010F}
  ADF.USIM/EF.DCK: {size: 16, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.CNL: {size: 24, arr: 6F0606, proprietary: D00120D2010F}
  ADF.USIM/EF.START-HFN: {size: 6, arr: 6F0604, proprietary: D00120D2010F, data: F00000F00000}
  ADF.USIM/EF.THRESHOLD: {size: 3, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.OPLMNwAcT: {link: DF.GSM/EF.OPLMNwAcT, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.HPLMNwAcT: {link: DF.GSM/EF.HPLMNwAcT, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.ARR: {records: 12, record_size: 110, arr: 6F0606, proprietary: D00120D20103, data: [
    8001079000800160A4068301019501088401D4A40683010A950108,
    8001019000800102A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    840132A406830101950108800101A406830101950108800102A406830181950108800118A40683010A95010880012097008401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    800101A406830101950108800102A406830181950108800118A40683010A9501088401D4A40683010A950108,
    840132A406830101950108800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101A40683010A950108800102A40683010A950108800110A40683010A950108800108A40683010A950108]}
  ADF.USIM/EF.NETPAR: {size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.PNN: {records: 10, record_size: 24, arr: 6F0606, proprietary: D00120D2010F}
  ADF.USIM/EF.OPL: {records: 1, record_size: 8, arr: 6F0606, proprietary: D00120D2010F}
  ADF.USIM/EF.MBDN: {records: 10, record_size: 24, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.EXT6: {records: 10, record_size: 13, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.MBI: {records: 10, record_size: 4, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.MWIS: {records: 4, record_size: 5, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.CFIS: {records: 4, record_size: 16, arr: 6F0604, proprietary: D00120D2010F, fill: 0400}
  ADF.USIM/EF.EXT7: {records: 4, record_size: 13, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.SPDI: {size: 33, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.MMSN: {records: 4, record_size: 24, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.EXT8: {records: 4, record_size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.MMSICP: {size: 32, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.MMSUP: {records: 4, record_size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.MMSUCP: {size: 256, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.NIA: {records: 4, record_size: 21, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.VGCS: {size: 200, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.VGCSS: {size: 7, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.VBS: {size: 200, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.VBSS: {size: 7, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.VGCSCA: {size: 20, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.VBSCA: {size: 20, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.GBABP: {size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.MSK: {records: 10, record_size: 20, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.MUK: {records: 1, record_size: 40, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.GBANL: {records: 2, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.EHPLMN: {size: 12, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/EF.EHPLMNPI: {size: 1, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/EF.NAFKCA: {records: 2, record_size: 32, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.SPNI: {size: 30, arr: 6F0606, proprietary: D00120D2010F}
  ADF.USIM/EF.PNNI: {records: 3, record_size: 30, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.NCP-IP: {records: 3, record_size: 100, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.EPSLOCI: {size: 18, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001}
  ADF.USIM/EF.EPSNSC: {records: 1, record_size: 54, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/EF.UFC: {size: 64, arr: 6F0606, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.NASCONFIG: {size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.PWS: {size: 3, arr: 6F0606, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/EF.FDNURI: {records: 10, record_size: 128, arr: 6F0607, proprietary: D00120D2010F}
  ADF.USIM/EF.BDNURI: {records: 10, record_size: 128, arr: 6F0607, proprietary: D00120D2010F}
  ADF.USIM/EF.SDNURI: {records: 10, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.IPS: {records: 5, record_size: 4, arr: 6F0606, proprietary: D2010F}
  ADF.USIM/EF.ePDGId: {size: 60, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.ePDGSelection: {size: 21, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.ePDGIdEm: {size: 60, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.ePDGSelectionEm: {size: 21, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.FromPreferred: {size: 1, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/EF.eAKA: {size: 1, arr: 6F0609, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/DF.GSM-ACCESS: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.GSM-ACCESS/EF.Kc: {size: 9, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS: {size: 9, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/DF.GSM-ACCESS/EF.CPBCCH: {size: 16, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.GSM-ACCESS/EF.InvScan: {size: 1, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/DF.WLAN: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.WLAN/EF.Pseudo: {size: 20, sfi: 01, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.UPLMNWLAN: {size: 60, sfi: 02, arr: 6F0604, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.WLAN/EF.OPLMNWLAN: {size: 60, sfi: 03, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.UWSIDL: {records: 10, record_size: 33, sfi: 04, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.OWSIDL: {records: 10, record_size: 33, sfi: 05, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.WRI: {size: 100, sfi: 06, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.HWSIDL: {records: 10, record_size: 33, sfi: 07, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.WEHPLMNPI: {size: 1, sfi: 08, arr: 6F0603, proprietary: D00120D2010F, data: 02}
  ADF.USIM/DF.WLAN/EF.WHPI: {size: 1, sfi: 09, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/DF.WLAN/EF.WLRPLMN: {size: 3, sfi: 0A, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.WLAN/EF.HPLMNDAI: {size: 1, sfi: 0B, arr: 6F0603, proprietary: D00120D2010F, data: 01}
  ADF.USIM/DF.HNB: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.HNB/EF.ACSGL: {records: 1, record_size: 50, sfi: 01, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.HNB/EF.CSGT: {records: 1, record_size: 30, sfi: 02, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.HNB/EF.HNBN: {records: 1, record_size: 30, sfi: 03, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.HNB/EF.OCSGL: {records: 1, record_size: 50, sfi: 04, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.HNB/EF.OCSGT: {records: 1, record_size: 30, sfi: 05, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.HNB/EF.OHNBN: {records: 1, record_size: 30, sfi: 06, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.5GS/EF.5GS3GPPLOCI: {size: 20, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GSN3GPPLOCI: {size: 20, arr: 6F0604, proprietary: D00120D2010F, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GS3GPPNSC: {records: 1, record_size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.5GSN3GPPNSC: {records: 1, record_size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {size: 110, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.UAC_AIC: {size: 4, arr: 6F0603, proprietary: D00120D2010F, data: 00}
  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {size: 200, arr: 6F0603, proprietary: D00120D2010F, data: A000}
  ADF.USIM/DF.5GS/EF.OPL5G: {records: 10, record_size: 10, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.SUPI_NAI: {size: 200, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.Routing_Indicator: {size: 4, arr: 6F0603, proprietary: D00120D2010F, data: F0}
  ADF.USIM/DF.5GS/EF.URSP: {size: 200, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.TN3GPPSNN: {size: 200, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.5GS/EF.CAG: {size: 100, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.SOR-CMCI: {size: 100, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.DRI: {size: 7, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.5GSEDRX: {size: 2, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.5GNSWO_CONF: {size: 1, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.MCHPPLMN: {size: 1, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5GS/EF.KAUSF_DERIVATION: {size: 1, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.SAIP: {arr: 6F0609, proprietary: 800171830400056450870101}
  ADF.USIM/DF.SAIP/EF.SUCI_Calc_Info: {size: 200, arr: 6F0609, proprietary: D00120D2010F, data: A000}
  ADF.USIM/EF.IMSI: {link: DF.GSM/EF.IMSI, arr: 6F0603, proprietary: D00120D2010F}

  ADF.USIM/DF.ProSe: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.ProSe/EF.PROSE_MON: {records: 3, record_size: 50, sfi: 01, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_ANN: {records: 3, record_size: 50, sfi: 02, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSEFUNC: {records: 1, record_size: 25, sfi: 03, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_COM: {size: 1, sfi: 04, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_MON: {size: 50, sfi: 05, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_ANN: {size: 50, sfi: 06, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_POLICY: {records: 3, record_size: 50, sfi: 07, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_PLMN: {records: 3, record_size: 25, sfi: 08, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_GC: {size: 50, sfi: 09, arr: 6F0604, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PST: {size: 3, sfi: 10, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.USIM/DF.ProSe/EF.UIRC: {size: 50, sfi: 11, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_GM_DISCOVERY: {records: 3, record_size: 50, sfi: 12, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_RELAY: {records: 3, record_size: 50, sfi: 13, arr: 6F0603, proprietary: D00120D2010F}
  ADF.USIM/DF.ProSe/EF.PROSE_RELAY_DISCOVERY: {size: 50, sfi: 14, compact: BB1A1A11111111, proprietary: D00120D2010F}

  ADF.USIM/DF.SNPN: {arr: 2F0601, proprietary: 800171830400056450870101}
  ADF.USIM/DF.SNPN/EF.PWS_SNPN: {size: 1, sfi: 01, arr: 6F0606, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.SNPN/EF.NID: {records: 10, record_size: 6, sfi: 02, arr: 6F0606, proprietary: D00120D2010F, deactivated: true}

  ADF.USIM/DF.5G_ProSe: {arr: 6F0603, proprietary: 800171830400056450870101}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_ST: {size: 4, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_DD: {size: 32, sfi: 02, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_DC: {size: 12, sfi: 03, arr: 6F0601, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_U2NRU: {size: 40, sfi: 04, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_RU: {size: 36, sfi: 05, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}
  ADF.USIM/DF.5G_ProSe/EF.5G_PROSE_UIR: {size: 40, sfi: 06, arr: 6F0603, proprietary: D00120D2010F, deactivated: true}

  # Inferred: phones ask for these two, and the backup's tool does not.
  DF.TELECOM/EF.PSISMSC: {records: 1, record_size: 64, arr: 6F0605}
  ADF.USIM/EF.Hiddenkey: {size: 4, arr: 6F0604}

  ADF.ISIM: {id: FF02, aid: A0000000871004FFFFFFFF8907090000, compact: 261A0000, proprietary: 800171830400056450870101}
  ADF.ISIM/EF.IMPI: {size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.DOMAIN: {size: 50, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.IMPU: {records: 8, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.AD: {size: 3, arr: 6F0602, proprietary: D00120D2010F}
  ADF.ISIM/EF.ARR: {records: 4, record_size: 50, arr: 6F0602, proprietary: D00120D20103, data: [
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108]}
  ADF.ISIM/EF.IST: {size: 3, arr: 6F0603, proprietary: D00120D2010F, data: 190208}
  ADF.ISIM/EF.P-CSCF: {records: 8, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.GBABP: {size: 64, arr: 6F0604, proprietary: D00120D2010F}
  ADF.ISIM/EF.GBANL: {records: 8, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.NAFKCA: {records: 8, record_size: 128, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.UICCIARI: {records: 8, record_size: 64, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.FromPreferred: {size: 1, arr: 6F0603, proprietary: D00120D2010F, fill: 00}
  ADF.ISIM/EF.IMSConfigData: {size: 300, arr: 6F0603, proprietary: D00130D2010F}
  ADF.ISIM/EF.XCAPConfigData: {size: 300, arr: 6F0603, proprietary: D00130D2010F}
  ADF.ISIM/EF.WebRTCURI: {records: 10, record_size: 100, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.MuDMiDConfigData: {size: 300, arr: 6F0603, proprietary: D00130D2010F}

  A515: {kind: directory, compact: 00, proprietary: 800171830400056450870101}
  # A real card keeps its PINs and ADM keys in these four. The twin's are under pins, above.
  A515/6F01: {size: 21, compact: 021A, proprietary: D00120}
  A515/6F81: {size: 21, compact: 021A, proprietary: D00120}
  A515/6F0A: {size: 11, compact: 00, proprietary: D00120}
  A515/6F0B: {size: 11, compact: 00, proprietary: D00120}
  A515/6F20: {size: 33, compact: 1B1A1A1A1A, proprietary: D00130}
  A515/6F21: {size: 85, compact: 1B1A1A1A1A, proprietary: D00130}
  A515/6F22: {records: 12, record_size: 35, compact: 1B1A1A1A1A, proprietary: D00130, data: [
    007010120102030405060708090A0B0C0D0E0F, 007011140102030405060708090A0B0C0D0E0F, 007012160102030405060708090A0B0C0D0E0F,
    FE0110120102030405060708090A0B0C0D0E0F, FE0111140102030405060708090A0B0C0D0E0F, FE0112160102030405060708090A0B0C0D0E0F,
    FE0210220102030405060708090A0B0C0D0E0F, FE0211240102030405060708090A0B0C0D0E0F, FE0212260102030405060708090A0B0C0D0E0F,
    FE0310320102030405060708090A0B0C0D0E0F, FE0311340102030405060708090A0B0C0D0E0F, FE0312360102030405060708090A0B0C0D0E0F]}
  A515/6F23: {records: 4, record_size: 7, compact: 1B1A1A1A1A, proprietary: D00130, data: [FE010000000000, FE020000000000, FE030000000000]}
  A515/6F26: {records: 3, record_size: 5, compact: 1B1A1A1A1A, proprietary: D00130, data: ["0070000000"]}
  A515/6F27: {records: 1, record_size: 12, compact: 031A1A, proprietary: D00120D20103}
  ADF.USIM/AF20: {size: 67, compact: 5B1A1A1A1A1A, proprietary: D00130}
  ADF.USIM/AF21: {size: 85, compact: 1B1A1A1A1A}
  ADF.USIM/AF22: {link: A515/6F20, compact: 1B1A1A1A1A, proprietary: D00130}
  ADF.USIM/AF30: {size: 206, compact: 5B1A1A1A1A1A, proprietary: D00130, data: D503000200000000000200000000, fill: 00}
  ADF.USIM/AF31: {size: 33, compact: 00, proprietary: D00120}
  ADF.USIM/AF32: {size: 200, compact: 00, proprietary: D00120}
  ADF.USIM/AF33: {records: 1, record_size: 32, compact: 00, proprietary: D00120}
  ADF.ISIM/AF20: {size: 67, compact: 5B1A1A1A1A1A, proprietary: D00130}
  ADF.ISIM/AF21: {link: ADF.USIM/AF21, compact: 1B1A1A1A1A}
  ADF.ISIM/AF22: {link: A515/6F20, compact: 1B1A1A1A1A, proprietary: D00130}
  ADF.ISIM/AF30: {size: 206, compact: 5B1A1A1A1A1A, proprietary: D00130, data: D503000200000000000200000000, fill: 00}

ara_m: {}
isd: {}
ota: {}
