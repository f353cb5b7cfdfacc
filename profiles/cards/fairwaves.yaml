# The twin of a Fairwaves card. Sizes and access rules of the standard files are those of
# a real card; which files are linked is inferred. The phonebook is left out.
simkit-card: 1
atr: 3B9F96801FC78031A073BE21136744220610000001A9
model: fairwaves

iccid: "8988219000000000047"
imsi: "999700000000001"
ki: 000102030405060708090A0B0C0D0E0F
opc: 101112131415161718191A1B1C1D1E1F
# The dumped card announced these services without having their files.
sst: [-6]
ust: [-64, -65]

pins:
  pin1: {value: "1234", enabled: false, puk: "12345678"}
  pin2: {value: "5678", puk: "87654321"}
  adm1: {value: "12345678", verify_as: key11}

files:
  MF: {proprietary: 80017183027FFFCB0D00000000000000000000000000CA0180, expanded: &rule1 800107A40683010A9501088001789700}
  EF.DIR: {records: 1, record_size: 42, expanded: &rule2 800101900080011EA40683010A95010880016097008401D4A40683010A950108, data: [
    611D4F10A0000000871002FFFFFFFF890103000050084D54542D5553494D]}
  EF.ICCID: {size: 10, expanded: &rule3 800101900080017E9700}
  EF.PL: {size: 10, expanded: &rule4 8001019000800102A40683010195010880015CA40683010A95010880012097008401D4A40683010A950108, data: 7275}
  EF.ARR: {records: 1, record_size: 44, expanded: &rule5 8001019000800106A40683010A95010880017897008401D4A40683010A950108, data: [
    8001079000]}

  DF.GSM: {expanded: *rule1}
  DF.GSM/EF.LP: {size: 5, expanded: *rule4}
  DF.GSM/EF.IMSI: {size: 9, expanded: &rule6 800111A40683010195010880014AA40683010A9501088001249700}
  DF.GSM/EF.Kc: {size: 9, expanded: &rule7 800103A40683010195010880015CA40683010A95010880012097008401D4A40683010A950108, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.PLMNsel: {size: 30, expanded: *rule7}
  DF.GSM/EF.HPPLMN: {size: 1, expanded: &rule8 800101A40683010195010880015EA40683010A95010880012097008401D4A40683010A950108, data: 03}
  DF.GSM/EF.ACMmax: {size: 3, expanded: &rule9 800101A406830101950108800102A40683018195010880015CA40683010A95010880012097008401D4A40683010A950108, fill: 00}
  DF.GSM/EF.SST: {size: 14, expanded: &rule10 800101A40683010195010880011AA40683010A950108, data: FF3CC3FF030FFF0F000FFF03F0C0}
  DF.GSM/EF.ACM: {records: 25, record_size: 3, expanded: &rule11 800101A406830101950108840132A406830101950108800102A4068301819501088401D49700800158A40683010A9501088001209700, fill: 000000}
  DF.GSM/EF.GID1: {size: 8, expanded: *rule8}
  DF.GSM/EF.GID2: {size: 8, expanded: *rule8}
  DF.GSM/EF.SPN: {size: 17, expanded: &rule12 800101900080015EA40683010A95010880012097008401D4A40683010A950108, data: 03}
  DF.GSM/EF.PUCT: {size: 5, expanded: *rule9, data: FFFFFF0000}
  DF.GSM/EF.CBMI: {size: 40, expanded: *rule7}
  DF.GSM/EF.BCCH: {size: 16, expanded: *rule7}
  DF.GSM/EF.ACC: {size: 2, expanded: &rule13 800101A40683010195010880015EA40683010A95010880012097008401D49700, data: 0008}
  DF.GSM/EF.FPLMN: {size: 12, expanded: *rule7}
  DF.GSM/EF.LOCI: {size: 11, expanded: &rule14 800113A40683010195010880014CA40683010A950108, data: FFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.AD: {size: 4, expanded: *rule12, data: 00000002}
  DF.GSM/EF.Phase: {size: 1, expanded: *rule12, data: 03}
  DF.GSM/EF.VGCS: {size: 40, expanded: *rule8}
  DF.GSM/EF.VGCSS: {size: 7, expanded: *rule8, fill: 00}
  DF.GSM/EF.VBS: {size: 40, expanded: *rule8}
  DF.GSM/EF.VBSS: {size: 7, expanded: *rule8, fill: 00}
  DF.GSM/EF.CBMID: {size: 40, expanded: *rule8}
  DF.GSM/EF.ECC: {size: 15, expanded: *rule12}
  DF.GSM/EF.CBMIR: {size: 40, expanded: *rule7}
  DF.GSM/EF.KcGPRS: {size: 9, expanded: &rule15 800103A40683010195010880015CA40683010A95010880012097008401D49700, data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.LOCIGPRS: {size: 14, expanded: *rule15, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.SUME: {size: 20, expanded: &rule16 800101A40683010A95010880015EA40683010A95010880012097008401D4A40683010A950108}
  DF.GSM/EF.PLMNwAcT: {size: 40, expanded: &rule17 800103A40683010195010880017CA40683010A950108, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.OPLMNwAcT: {size: 40, expanded: &rule18 800101A40683010195010880017EA40683010A950108, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.HPLMNwAcT: {size: 40, expanded: *rule18, data: 99F907C880, fill: FFFFFF0000}
  DF.GSM/EF.PNN: {records: 5, record_size: 34, sfi: 19, expanded: *rule12}
  DF.GSM/EF.OPL: {records: 12, record_size: 8, expanded: *rule12}
  DF.GSM/EF.SPDI: {size: 32, sfi: 1B, expanded: *rule8}

  DF.TELECOM: {expanded: *rule1}
  DF.TELECOM/EF.ADN: {records: 200, record_size: 42, expanded: &rule19 800103A406830101950108800118A406830181950108800144A40683010A9501088001209700}
  DF.TELECOM/EF.FDN: {records: 10, record_size: 42, expanded: *rule9}
  DF.TELECOM/EF.SMS: {records: 20, record_size: 176, expanded: *rule7, fill: 00}
  DF.TELECOM/EF.MSISDN: {records: 2, record_size: 30, expanded: *rule7}
  DF.TELECOM/EF.SMSP: {records: 4, record_size: 42, expanded: *rule7}
  DF.TELECOM/EF.SMSS: {size: 2, expanded: *rule7}
  DF.TELECOM/EF.LND: {records: 30, record_size: 42, expanded: &rule20 800103A40683010195010884013297008401D49700800158A40683010A9501088001209700}

  ADF.USIM: {aid: A0000000871002FFFFFFFF8901030000, proprietary: 83027FFFCB0D00000000000000000000000000CA0180, expanded: *rule1}
  ADF.USIM/EF.LI: {size: 10, expanded: *rule4}
  ADF.USIM/EF.Keys: {size: 33, expanded: *rule7, data: 07}
  ADF.USIM/EF.KeysPS: {size: 33, expanded: *rule7, data: 07}
  ADF.USIM/EF.PLMNwAcT: {link: DF.GSM/EF.PLMNwAcT, expanded: &rule21 800103A40683010195010880015CA40683010A9501088001209700}
  ADF.USIM/EF.HPPLMN: {size: 1, expanded: &rule22 800101A40683010195010880015EA40683010A9501088001209700, data: 03}
  ADF.USIM/EF.ACMmax: {size: 3, expanded: &rule23 800101A406830101950108800102A40683018195010880015CA40683010A9501088001209700, fill: 00}
  ADF.USIM/EF.UST: {size: 11, expanded: *rule10, data: 01EA1FFC21360480010000}
  ADF.USIM/EF.ACM: {records: 25, record_size: 3, sfi: 00, expanded: *rule22, fill: 000000}
  ADF.USIM/EF.GID1: {size: 8, expanded: *rule22}
  ADF.USIM/EF.GID2: {size: 8, expanded: *rule22}
  ADF.USIM/EF.SPN: {link: DF.GSM/EF.SPN, expanded: &rule24 800101900080015EA40683010A9501088001209700}
  ADF.USIM/EF.PUCT: {size: 5, access: read=pin1 update=pin2 admin=adm1}
  ADF.USIM/EF.CBMI: {size: 40, expanded: *rule21}
  ADF.USIM/EF.ACC: {link: DF.GSM/EF.ACC, expanded: *rule22}
  ADF.USIM/EF.FPLMN: {link: DF.GSM/EF.FPLMN, expanded: &rule25 800103A406830101950108800154A40683010A95010880012897008401D4A40683010A950108}
  ADF.USIM/EF.LOCI: {link: DF.GSM/EF.LOCI, expanded: &rule26 800113A4068301019501088001249700800148A40683010A950108}
  ADF.USIM/EF.AD: {link: DF.GSM/EF.AD, expanded: *rule24}
  ADF.USIM/EF.CBMID: {size: 40, expanded: *rule22}
  ADF.USIM/EF.ECC: {records: 10, record_size: 28, expanded: *rule12}
  ADF.USIM/EF.CBMIR: {size: 40, expanded: *rule21}
  ADF.USIM/EF.PSLOCI: {size: 14, expanded: *rule21, data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  ADF.USIM/EF.SMS: {records: 20, record_size: 176, expanded: *rule21, fill: 00}
  ADF.USIM/EF.MSISDN: {records: 2, record_size: 39, expanded: *rule21}
  ADF.USIM/EF.SMSP: {link: DF.TELECOM/EF.SMSP, expanded: *rule21}
  ADF.USIM/EF.SMSS: {size: 2, expanded: *rule21}
  ADF.USIM/EF.CCP2: {records: 5, record_size: 15, expanded: *rule7}
  ADF.USIM/EF.START-HFN: {size: 6, expanded: *rule21, data: F00000F00000}
  ADF.USIM/EF.THRESHOLD: {size: 3, expanded: *rule22}
  ADF.USIM/EF.OPLMNwAcT: {link: DF.GSM/EF.OPLMNwAcT, expanded: *rule22}
  ADF.USIM/EF.HPLMNwAcT: {link: DF.GSM/EF.HPLMNwAcT, expanded: *rule22}
  ADF.USIM/EF.ARR: {records: 1, record_size: 44, expanded: &rule27 800101900080015EA40683010A950108, data: [
    8001019000]}
  ADF.USIM/EF.NETPAR: {size: 100, expanded: *rule7}
  ADF.USIM/EF.PNN: {records: 5, record_size: 34, expanded: *rule12}
  ADF.USIM/EF.OPL: {records: 12, record_size: 8, expanded: *rule12}
  ADF.USIM/EF.SPDI: {size: 32, expanded: *rule22}
  ADF.USIM/EF.VGCS: {size: 40, expanded: *rule22}
  ADF.USIM/EF.VGCSS: {size: 7, expanded: *rule22, fill: 00}
  ADF.USIM/EF.VBS: {size: 40, expanded: *rule22}
  ADF.USIM/EF.VBSS: {size: 7, expanded: *rule22, fill: 00}
  ADF.USIM/EF.EPSLOCI: {size: 18, expanded: *rule22, data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001}
  ADF.USIM/DF.GSM-ACCESS: {expanded: &rule28 80010790008001789700}
  ADF.USIM/DF.GSM-ACCESS/EF.Kc: {size: 9, expanded: *rule21, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS: {size: 9, expanded: *rule21, data: FFFFFFFFFFFFFFFF07}
  ADF.USIM/EF.IMSI: {link: DF.GSM/EF.IMSI, expanded: *rule6}

  DF.GSM/FF01: {size: 17}
  DF.GSM/FF02: {size: 16}

  # No source says where the real card keeps its sequence numbers.
  7F4B: {kind: directory, compact: 00}
  7F4B/4F12: {size: 206, compact: 00, data: 5503000200000000000200000000, fill: 00}
