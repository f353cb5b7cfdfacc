# The twin of a sysmoISIM-SJA5-S17. Sizes and access rules are those of a real card,
# except for the EF.ARR of DF.GSM and DF.TELECOM, which no dump shows. The phonebook
# and the files for CDMA, GSM-R, ProSe, SNPN, V2X, MCS and OTA are left out.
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
  MF: {proprietary: 800171830400056450870101, compact: 261A0000}
  EF.DIR: {proprietary: D00120D2010B, records: 8, record_size: 43, arr: 2F0604, data: [
    61294F10A0000000871002FFFFFFFF890709000050055553696D31730EA00C80011781025F608203454150,
    61194F10A0000000871004FFFFFFFF890709000050054953696D31]}
  EF.ICCID: {size: 10, arr: 2F0602}
  EF.PL: {size: 10, arr: 2F0605}
  EF.ARR: {records: 5, record_size: 110, arr: 2F0604, data: [
    800101A40683010A950108800106900080016097008401D4A40683010A950108,
    80010190008001029700800118A40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    8001019000800102A406830101950108800118A40683010A9501088401D4A40683010A950108]}
  EF.UMPC: {size: 5, arr: 2F0604, data: 3CFF02}

  DF.GSM: {arr: 2F0601}
  DF.GSM/EF.ARR: {records: 12, record_size: 110, arr: 6F0606, data: [
    800107A40683010A950108,
    8001019000800102A406830101950108800118A40683010A950108,
    800101A40683010195010880011AA40683010A950108,
    800103A406830101950108800118A40683010A950108,
    840132A406830101950108800103A406830101950108800118A40683010A950108,
    800101900080011AA40683010A950108,
    800101A40683010195010880011AA40683010A950108,
    80011BA40683010A950108]}
  DF.GSM/EF.LP: {size: 5, arr: 6F0602}
  DF.GSM/EF.IMSI: {size: 9, arr: 6F0603}
  DF.GSM/EF.Kc: {size: 9, arr: 6F0604, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.PLMNsel: {size: 60, arr: 6F0604, data: 99F907}
  DF.GSM/EF.HPPLMN: {size: 1, arr: 6F0607, data: 05}
  DF.GSM/EF.ACMmax: {size: 3, arr: 6F0604, fill: 00}
  DF.GSM/EF.SST: {size: 15, arr: 6F0607, data: FF33FFFF3F003F0F300CF0C3F00000}
  DF.GSM/EF.ACM: {records: 20, record_size: 3, arr: 6F0605, fill: 000000}
  DF.GSM/EF.GID1: {size: 10, arr: 6F0607}
  DF.GSM/EF.GID2: {size: 10, arr: 6F0607}
  DF.GSM/EF.SPN: {size: 17, arr: 6F0606, data: 03}
  DF.GSM/EF.PUCT: {size: 5, arr: 6F0604, data: FFFFFF0000}
  DF.GSM/EF.CBMI: {size: 20, arr: 6F0604}
  DF.GSM/EF.BCCH: {size: 16, arr: 6F0604}
  DF.GSM/EF.ACC: {size: 2, arr: 6F0607, data: 0002}
  DF.GSM/EF.FPLMN: {size: 12, arr: 6F0604}
  DF.GSM/EF.LOCI: {size: 11, compact: BB1A1A11111111, data: FFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.AD: {size: 4, arr: 6F0606, data: 00000002}
  DF.GSM/EF.Phase: {size: 1, arr: 6F0606, data: 03}
  DF.GSM/EF.VGCS: {size: 200, arr: 6F0607}
  DF.GSM/EF.VGCSS: {size: 7, arr: 6F0602}
  DF.GSM/EF.VBS: {size: 200, arr: 6F0607}
  DF.GSM/EF.VBSS: {size: 7, arr: 6F0602}
  DF.GSM/EF.eMLPP: {size: 2, arr: 6F0603, fill: 00}
  DF.GSM/EF.AAeM: {size: 1, arr: 6F0604, fill: 00}
  DF.GSM/EF.CBMID: {size: 20, arr: 6F0607}
  DF.GSM/EF.ECC: {size: 15, arr: 6F0606}
  DF.GSM/EF.CBMIR: {size: 20, arr: 6F0604}
  DF.GSM/EF.DCK: {size: 16, arr: 6F0604}
  DF.GSM/EF.CNL: {size: 24, arr: 6F0607}
  DF.GSM/EF.NIA: {records: 5, record_size: 21, arr: 6F0607}
  DF.GSM/EF.KcGPRS: {size: 9, arr: 6F0604, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.LOCIGPRS: {size: 14, arr: 6F0604, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.SUME: {size: 21, arr: 6F0608}
  DF.GSM/EF.PLMNwAcT: {size: 60, arr: 6F0604, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.OPLMNwAcT: {size: 60, arr: 6F0607, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.HPLMNwAcT: {size: 60, arr: 6F0607, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.InvScan: {size: 1, arr: 6F0607, fill: 00}
  DF.GSM/EF.PNN: {records: 10, record_size: 24, arr: 6F0606}
  DF.GSM/EF.OPL: {records: 1, record_size: 8, arr: 6F0606}
  DF.GSM/EF.MBDN: {records: 10, record_size: 24, arr: 6F0604}
  DF.GSM/EF.MBI: {records: 10, record_size: 4, arr: 6F0604}
  DF.GSM/EF.MWIS: {records: 4, record_size: 5, arr: 6F0604}
  DF.GSM/EF.CFIS: {records: 4, record_size: 16, arr: 6F0604, fill: 0400}
  DF.GSM/EF.EXT6: {records: 10, record_size: 13, arr: 6F0604}
  DF.GSM/EF.EXT7: {records: 4, record_size: 13, arr: 6F0604}
  DF.GSM/EF.SPDI: {size: 33, arr: 6F0607}
  DF.GSM/EF.MMSN: {records: 4, record_size: 24, arr: 6F0604}
  DF.GSM/EF.EXT8: {records: 4, record_size: 64, arr: 6F0604}
  DF.GSM/EF.MMSICP: {size: 32, arr: 6F0607}
  DF.GSM/EF.MMSUP: {records: 4, record_size: 64, arr: 6F0604}
  DF.GSM/EF.MMSUCP: {size: 256, arr: 6F0604}

  DF.TELECOM: {arr: 2F0601}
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
  DF.TELECOM/EF.ADN: {records: 250, record_size: 34, arr: 6F0603}
  DF.TELECOM/EF.FDN: {records: 20, record_size: 28, arr: 6F0604}
  DF.TELECOM/EF.SMS: {records: 30, record_size: 176, arr: 6F0605, fill: 00}
  DF.TELECOM/EF.ECCP: {records: 20, record_size: 15, sfi: 16, arr: 6F0605}
  DF.TELECOM/EF.MSISDN: {records: 6, record_size: 34, arr: 6F0605}
  DF.TELECOM/EF.SMSP: {records: 2, record_size: 52, arr: 6F0605}
  DF.TELECOM/EF.SMSS: {size: 2, arr: 6F0605}
  DF.TELECOM/EF.LND: {records: 20, record_size: 34, arr: 6F0609}
  DF.TELECOM/EF.SDN: {records: 20, record_size: 34, arr: 6F0607}
  DF.TELECOM/EF.EXT1: {records: 10, record_size: 13, arr: 6F0605}
  DF.TELECOM/EF.EXT2: {records: 16, record_size: 13, arr: 6F0604, fill: 00}
  DF.TELECOM/EF.EXT3: {records: 16, record_size: 13, arr: 6F0607, fill: 00}
  DF.TELECOM/EF.BDN: {records: 10, record_size: 29, arr: 6F0608}
  DF.TELECOM/EF.SMSR: {records: 20, record_size: 30, arr: 6F0605}
  DF.TELECOM/EF.CMI: {records: 10, record_size: 11, arr: 6F0607}

  ADF.USIM: {aid: A0000000871002FFFFFFFF8907090000, proprietary: 800171830400056450870101, compact: 261A0000}
  ADF.USIM/EF.LI: {size: 10, arr: 6F0602}
  ADF.USIM/EF.Keys: {size: 33, arr: 6F0604, data: 07}
  ADF.USIM/EF.KeysPS: {size: 33, arr: 6F0604, data: 07}
  ADF.USIM/EF.PLMNwAcT: {link: DF.GSM/EF.PLMNwAcT, arr: 6F0604}
  ADF.USIM/EF.HPPLMN: {size: 1, arr: 6F0603, data: 05}
  ADF.USIM/EF.ACMmax: {size: 3, arr: 6F0604, fill: 00}
  ADF.USIM/EF.UST: {size: 20, arr: 6F0603, data: BEFF9F9DE73E04080000FF330000000600000000}
  ADF.USIM/EF.ACM: {records: 20, record_size: 3, arr: 6F0605, fill: 000000}
  ADF.USIM/EF.GID1: {size: 10, arr: 6F0603}
  ADF.USIM/EF.GID2: {size: 10, arr: 6F0603}
  ADF.USIM/EF.SPN: {link: DF.GSM/EF.SPN, arr: 6F0606}
  ADF.USIM/EF.PUCT: {size: 5, arr: 6F0604, data: FFFFFF0000}
  ADF.USIM/EF.CBMI: {size: 20, arr: 6F0604}
  ADF.USIM/EF.ACC: {link: DF.GSM/EF.ACC, arr: 6F0603}
  ADF.USIM/EF.FPLMN: {size: 12, arr: 6F0604}
  ADF.USIM/EF.LOCI: {size: 11, arr: 6F0604, data: FFFFFFFFFFFFFF0000FF01}
  ADF.USIM/EF.AD: {size: 5, arr: 6F0606, data: 01000802}
  ADF.USIM/EF.CBMID: {size: 20, arr: 6F0603}
  ADF.USIM/EF.ECC: {records: 5, record_size: 16, arr: 6F0606, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00}
  ADF.USIM/EF.CBMIR: {size: 20, arr: 6F0604}
  ADF.USIM/EF.PSLOCI: {size: 14, arr: 6F0604, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  ADF.USIM/EF.FDN: {records: 20, record_size: 28, arr: 6F0607}
  ADF.USIM/EF.SMS: {records: 30, record_size: 176, arr: 6F0604, fill: 00}
  ADF.USIM/EF.MSISDN: {link: DF.TELECOM/EF.MSISDN, arr: 6F0603}
  ADF.USIM/EF.SMSP: {link: DF.TELECOM/EF.SMSP, arr: 6F0604}
  ADF.USIM/EF.SMSS: {size: 2, arr: 6F0604}
  ADF.USIM/EF.SDN: {records: 20, record_size: 34, arr: 6F0603}
  ADF.USIM/EF.EXT2: {records: 16, record_size: 13, arr: 6F0607, fill: 00}
  ADF.USIM/EF.EXT3: {records: 16, record_size: 13, arr: 6F0603, fill: 00}
  ADF.USIM/EF.SMSR: {records: 20, record_size: 30, arr: 6F0604}
  ADF.USIM/EF.ICI: {records: 1, record_size: 30, arr: 6F0604}
  ADF.USIM/EF.OCI: {records: 1, record_size: 30, arr: 6F0604}
  ADF.USIM/EF.ICT: {records: 1, record_size: 3, arr: 6F0608, fill: 000000}
  ADF.USIM/EF.OCT: {records: 1, record_size: 3, arr: 6F0608, fill: 000000}
  ADF.USIM/EF.EXT5: {records: 10, record_size: 13, arr: 6F0604}
  ADF.USIM/EF.CCP2: {records: 5, record_size: 15, arr: 6F0604}
  ADF.USIM/EF.eMLPP: {size: 2, arr: 6F0603, fill: 00}
  ADF.USIM/EF.AAeM: {size: 1, arr: 6F0602, fill: 00}
  ADF.USIM/EF.BDN: {records: 10, record_size: 29, arr: 6F0604}
  ADF.USIM/EF.CMI: {records: 10, record_size: 11, arr: 6F0603}
  ADF.USIM/EF.EST: {size: 9, arr: 6F0607, fill: 00}
  ADF.USIM/EF.ACL: {size: 256, arr: 6F0607}
  ADF.USIM/EF.DCK: {size: 16, arr: 6F0604}
  ADF.USIM/EF.CNL: {size: 24, arr: 6F0606}
  ADF.USIM/EF.START-HFN: {size: 6, arr: 6F0604, data: F00000F00000}
  ADF.USIM/EF.THRESHOLD: {size: 3, arr: 6F0603}
  ADF.USIM/EF.OPLMNwAcT: {link: DF.GSM/EF.OPLMNwAcT, arr: 6F0603}
  ADF.USIM/EF.HPLMNwAcT: {link: DF.GSM/EF.HPLMNwAcT, arr: 6F0603}
  ADF.USIM/EF.ARR: {records: 12, record_size: 110, arr: 6F0606, data: [
    8001079000800160A4068301019501088401D4A40683010A950108,
    8001019000800102A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    840132A406830101950108800101A406830101950108800102A406830181950108800118A40683010A95010880012097008401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    800101A406830101950108800102A406830181950108800118A40683010A9501088401D4A40683010A950108,
    840132A406830101950108800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101A40683010A950108800102A40683010A950108800110A40683010A950108800108A40683010A950108]}
  ADF.USIM/EF.NETPAR: {size: 64, arr: 6F0604}
  ADF.USIM/EF.PNN: {records: 10, record_size: 24, arr: 6F0606}
  ADF.USIM/EF.OPL: {records: 1, record_size: 8, arr: 6F0606}
  ADF.USIM/EF.MBDN: {records: 10, record_size: 24, arr: 6F0604}
  ADF.USIM/EF.EXT6: {records: 10, record_size: 13, arr: 6F0604}
  ADF.USIM/EF.MBI: {records: 10, record_size: 4, arr: 6F0604}
  ADF.USIM/EF.MWIS: {records: 4, record_size: 5, arr: 6F0604}
  ADF.USIM/EF.CFIS: {records: 4, record_size: 16, arr: 6F0604, fill: 0400}
  ADF.USIM/EF.EXT7: {records: 4, record_size: 13, arr: 6F0604}
  ADF.USIM/EF.SPDI: {size: 33, arr: 6F0603}
  ADF.USIM/EF.MMSN: {records: 4, record_size: 24, arr: 6F0604}
  ADF.USIM/EF.EXT8: {records: 4, record_size: 64, arr: 6F0604}
  ADF.USIM/EF.MMSICP: {size: 32, arr: 6F0603}
  ADF.USIM/EF.MMSUP: {records: 4, record_size: 64, arr: 6F0604}
  ADF.USIM/EF.MMSUCP: {size: 256, arr: 6F0604}
  ADF.USIM/EF.NIA: {records: 4, record_size: 21, arr: 6F0603}
  ADF.USIM/EF.VGCS: {size: 200, arr: 6F0603}
  ADF.USIM/EF.VGCSS: {size: 7, arr: 6F0603}
  ADF.USIM/EF.VBS: {size: 200, arr: 6F0603}
  ADF.USIM/EF.VBSS: {size: 7, arr: 6F0603}
  ADF.USIM/EF.VGCSCA: {size: 20, arr: 6F0603, fill: 00}
  ADF.USIM/EF.VBSCA: {size: 20, arr: 6F0603, fill: 00}
  ADF.USIM/EF.GBABP: {size: 64, arr: 6F0604}
  ADF.USIM/EF.MSK: {records: 10, record_size: 20, arr: 6F0603}
  ADF.USIM/EF.MUK: {records: 1, record_size: 40, arr: 6F0603}
  ADF.USIM/EF.GBANL: {records: 2, record_size: 128, arr: 6F0603}
  ADF.USIM/EF.EHPLMN: {proprietary: D00120D2010F, size: 12, arr: 6F0603, deactivated: true}
  ADF.USIM/EF.EHPLMNPI: {size: 1, arr: 6F0603, deactivated: true}
  ADF.USIM/EF.NAFKCA: {records: 2, record_size: 32, arr: 6F0603}
  ADF.USIM/EF.SPNI: {size: 30, arr: 6F0606}
  ADF.USIM/EF.PNNI: {records: 3, record_size: 30, arr: 6F0603}
  ADF.USIM/EF.NCP-IP: {records: 3, record_size: 100, arr: 6F0603}
  ADF.USIM/EF.EPSLOCI: {size: 18, arr: 6F0604, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001}
  ADF.USIM/EF.EPSNSC: {records: 1, record_size: 54, arr: 6F0604}
  ADF.USIM/EF.UFC: {size: 64, arr: 6F0606, fill: 00}
  ADF.USIM/EF.NASCONFIG: {size: 128, arr: 6F0603}
  ADF.USIM/EF.PWS: {size: 3, arr: 6F0606, fill: 00}
  ADF.USIM/EF.FDNURI: {records: 10, record_size: 128, arr: 6F0607}
  ADF.USIM/EF.BDNURI: {records: 10, record_size: 128, arr: 6F0607}
  ADF.USIM/EF.SDNURI: {records: 10, record_size: 128, arr: 6F0603}
  ADF.USIM/EF.IPS: {records: 5, record_size: 4, arr: 6F0606}
  ADF.USIM/EF.ePDGId: {size: 60, arr: 6F0603}
  ADF.USIM/EF.ePDGSelection: {size: 21, arr: 6F0603}
  ADF.USIM/EF.ePDGIdEm: {size: 60, arr: 6F0603}
  ADF.USIM/EF.ePDGSelectionEm: {size: 21, arr: 6F0603}
  ADF.USIM/EF.FromPreferred: {size: 1, arr: 6F0603}
  ADF.USIM/EF.eAKA: {size: 1, arr: 6F0609, fill: 00}
  ADF.USIM/DF.GSM-ACCESS: {arr: 2F0601}
  ADF.USIM/DF.GSM-ACCESS/EF.Kc: {size: 9, arr: 6F0604, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS: {size: 9, arr: 6F0604, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/DF.GSM-ACCESS/EF.CPBCCH: {size: 16, arr: 6F0604}
  ADF.USIM/DF.GSM-ACCESS/EF.InvScan: {size: 1, arr: 6F0603, fill: 00}
  ADF.USIM/DF.WLAN: {arr: 2F0601}
  ADF.USIM/DF.WLAN/EF.Pseudo: {size: 20, sfi: 01, arr: 6F0604}
  ADF.USIM/DF.WLAN/EF.UPLMNWLAN: {size: 60, sfi: 02, arr: 6F0604, deactivated: true}
  ADF.USIM/DF.WLAN/EF.OPLMNWLAN: {size: 60, sfi: 03, arr: 6F0603}
  ADF.USIM/DF.WLAN/EF.UWSIDL: {records: 10, record_size: 33, sfi: 04, arr: 6F0604}
  ADF.USIM/DF.WLAN/EF.OWSIDL: {records: 10, record_size: 33, sfi: 05, arr: 6F0603}
  ADF.USIM/DF.WLAN/EF.WRI: {size: 100, sfi: 06, arr: 6F0604}
  ADF.USIM/DF.WLAN/EF.HWSIDL: {records: 10, record_size: 33, sfi: 07, arr: 6F0603}
  ADF.USIM/DF.WLAN/EF.WEHPLMNPI: {size: 1, sfi: 08, arr: 6F0603, data: 02}
  ADF.USIM/DF.WLAN/EF.WHPI: {size: 1, sfi: 09, arr: 6F0603, fill: 00}
  ADF.USIM/DF.WLAN/EF.WLRPLMN: {size: 3, sfi: 0A, arr: 6F0604}
  ADF.USIM/DF.WLAN/EF.HPLMNDAI: {size: 1, sfi: 0B, arr: 6F0603, data: 01}
  ADF.USIM/DF.HNB: {arr: 2F0601}
  ADF.USIM/DF.HNB/EF.ACSGL: {records: 1, record_size: 50, sfi: 01, arr: 6F0604}
  ADF.USIM/DF.HNB/EF.CSGT: {records: 1, record_size: 30, sfi: 02, arr: 6F0604}
  ADF.USIM/DF.HNB/EF.HNBN: {records: 1, record_size: 30, sfi: 03, arr: 6F0604}
  ADF.USIM/DF.HNB/EF.OCSGL: {records: 1, record_size: 50, sfi: 04, arr: 6F0603}
  ADF.USIM/DF.HNB/EF.OCSGT: {records: 1, record_size: 30, sfi: 05, arr: 6F0603}
  ADF.USIM/DF.HNB/EF.OHNBN: {records: 1, record_size: 30, sfi: 06, arr: 6F0603}
  ADF.USIM/DF.5GS: {arr: 2F0601}
  ADF.USIM/DF.5GS/EF.5GS3GPPLOCI: {size: 20, arr: 6F0604, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GSN3GPPLOCI: {size: 20, arr: 6F0604, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GS3GPPNSC: {records: 1, record_size: 64, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.5GSN3GPPNSC: {records: 1, record_size: 64, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {size: 110, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.UAC_AIC: {size: 4, arr: 6F0603, data: 00}
  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {size: 200, arr: 6F0603, data: A000}
  ADF.USIM/DF.5GS/EF.OPL5G: {records: 10, record_size: 10, arr: 6F0603}
  ADF.USIM/DF.5GS/EF.SUPI_NAI: {size: 200, arr: 6F0603}
  ADF.USIM/DF.5GS/EF.Routing_Indicator: {size: 4, arr: 6F0603, data: F0}
  ADF.USIM/DF.5GS/EF.URSP: {size: 200, arr: 6F0603}
  ADF.USIM/DF.5GS/EF.TN3GPPSNN: {size: 200, arr: 6F0603}
  ADF.USIM/DF.5GS/EF.CAG: {size: 100, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.SOR-CMCI: {size: 100, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.DRI: {size: 7, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.5GSEDRX: {size: 2, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.5GNSWO_CONF: {size: 1, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.MCHPPLMN: {size: 1, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.5GS/EF.KAUSF_DERIVATION: {size: 1, arr: 6F0603, deactivated: true}
  ADF.USIM/DF.SAIP: {arr: 6F0609}
  ADF.USIM/DF.SAIP/EF.SUCI_Calc_Info: {size: 200, arr: 6F0609, data: A000}
  ADF.USIM/EF.IMSI: {proprietary: D00120D2010F, link: DF.GSM/EF.IMSI, arr: 6F0603}

  ADF.ISIM: {aid: A0000000871004FFFFFFFF8907090000, proprietary: 800171830400056450870101, compact: 261A0000}
  ADF.ISIM/EF.IMPI: {size: 128, arr: 6F0603}
  ADF.ISIM/EF.DOMAIN: {size: 50, arr: 6F0603}
  ADF.ISIM/EF.IMPU: {records: 8, record_size: 128, arr: 6F0603}
  ADF.ISIM/EF.AD: {size: 3, arr: 6F0602}
  ADF.ISIM/EF.ARR: {records: 4, record_size: 50, arr: 6F0602, data: [
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108,
    800101900080011AA40683010A9501088401D4A40683010A950108,
    800101A40683010195010880011AA40683010A9501088401D4A40683010A950108,
    800103A406830101950108800118A40683010A9501088401D4A40683010A950108]}
  ADF.ISIM/EF.IST: {size: 3, arr: 6F0603, data: 190208}
  ADF.ISIM/EF.P-CSCF: {records: 8, record_size: 128, arr: 6F0603}
  ADF.ISIM/EF.GBABP: {size: 64, arr: 6F0604}
  ADF.ISIM/EF.GBANL: {records: 8, record_size: 128, arr: 6F0603}
  ADF.ISIM/EF.NAFKCA: {records: 8, record_size: 128, arr: 6F0603}
  ADF.ISIM/EF.UICCIARI: {records: 8, record_size: 64, arr: 6F0603}
  ADF.ISIM/EF.FromPreferred: {size: 1, arr: 6F0603, fill: 00}
  ADF.ISIM/EF.IMSConfigData: {arr: 6F0603}
  ADF.ISIM/EF.XCAPConfigData: {arr: 6F0603}
  ADF.ISIM/EF.WebRTCURI: {records: 10, record_size: 100, arr: 6F0603}
  ADF.ISIM/EF.MuDMiDConfigData: {arr: 6F0603}

  A515: {kind: directory, compact: 00}
  A515/6F20: {size: 33, compact: 1B1A1A1A1A}
  A515/6F21: {size: 85, compact: 1B1A1A1A1A}
  ADF.USIM/AF20: {size: 67, compact: 5B1A1A1A1A1A, proprietary: D00130}
  ADF.USIM/AF21: {size: 85, compact: 1B1A1A1A1A}
  ADF.USIM/AF22: {link: A515/6F20, compact: 1B1A1A1A1A}
  ADF.USIM/AF30: {size: 206, compact: 5B1A1A1A1A1A, data: D503000200000000000200000000, fill: 00}
  ADF.ISIM/AF20: {size: 67, compact: 5B1A1A1A1A1A}
  ADF.ISIM/AF21: {link: ADF.USIM/AF21, compact: 1B1A1A1A1A}
  ADF.ISIM/AF22: {link: A515/6F20, compact: 1B1A1A1A1A}
  ADF.ISIM/AF30: {size: 206, compact: 5B1A1A1A1A1A, data: D503000200000000000200000000, fill: 00}
