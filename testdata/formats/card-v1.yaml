simkit-card: 1
atr: 3B9E96801FC78031E073FE211B6673696D6B6974D1
model: test-usim
classes: [uicc, gsm]

pins:
  pin1: {value: "1234", enabled: false, tries: 3, max_tries: 3, puk: "12345678", puk_tries: 10, puk_max_tries: 10}
  pin2: {value: "5678", enabled: true, tries: 2, max_tries: 3, puk: "87654321", puk_tries: 10, puk_max_tries: 10}
  adm1: {value: "12345678", enabled: true, tries: 3, max_tries: 3}

files:
  MF: {kind: directory, arr: 2F0601, proprietary: 800171}
  EF.ARR: {kind: linear, records: 10, record_size: 64, sfi: 06, arr: 2F0602, data: [
    800107A40683010A950108, # read ADM1, update ADM1
    800101900080015AA40683010A9501088401D4A40683010A950108, # read always, update ADM1
    8001019000800102A406830101950108800158A40683010A9501088401D4A40683010A950108, # read always, update PIN1
    80015FA40683010A9501088401D4A40683010A950108, # read ADM1, update ADM1
    800111A40683010195010880010AA40683010A950108, # read PIN1, update ADM1
    800103A406830101950108800158A40683010A9501088401D4A40683010A950108, # read PIN1, update PIN1
    800101A40683010195010880015AA40683010A9501088401D4A40683010A950108, # read PIN1, update ADM1
    800103A406830101950108800158A40683010A950108840132A4068301019501088401D4A40683010A950108, # read PIN1, update PIN1
    800113A406830101950108800108A40683010A950108, # read PIN1, update PIN1
    800103A406830101950108800118A010A406830181950108A40683010A950108800140A40683010A9501088401D4A40683010A950108, # read PIN1, update PIN1
    ]}
  EF.ICCID: {kind: transparent, size: 10, sfi: 02, arr: 2F0602,
    data: 989909010000000010F3} # 8999901000000000013
  EF.PL: {kind: transparent, size: 10, sfi: 05, arr: 2F0603,
    data: 656E}
  DF.GSM: {kind: directory, arr: 2F0604}
  DF.GSM/EF.LP: {kind: transparent, size: 4, arr: 2F0603,
    data: 01}
  DF.GSM/EF.IMSI: {kind: transparent, size: 9, arr: 2F0605,
    data: 080910100000000024} # 001010000000042
  DF.GSM/EF.Kc: {kind: transparent, size: 9, arr: 2F0606,
    data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.PLMNsel: {kind: transparent, size: 60, arr: 2F0606,
    data: 00F110} # 001-01
  DF.GSM/EF.HPPLMN: {kind: transparent, size: 1, arr: 2F0607,
    data: 05}
  DF.GSM/EF.ACMmax: {kind: transparent, size: 3, arr: 2F0606,
    data: 000000}
  DF.GSM/EF.SST: {kind: transparent, size: 15, arr: 2F0607,
    data: FF33FFFF3F00F30F300CF303000000} # services 1 2 3 4 5 7 9 10 11 12 13 14 15 16 17 18 19 25 27 28 29 30 35 38 41 43 44 45
  DF.GSM/EF.ACM: {kind: cyclic, records: 5, record_size: 3, arr: 2F0608, fill: 000000}
  DF.GSM/EF.GID1: {kind: transparent, size: 8, arr: 2F0607}
  DF.GSM/EF.GID2: {kind: transparent, size: 8, arr: 2F0607}
  DF.GSM/EF.PUCT: {kind: transparent, size: 5, arr: 2F0606,
    data: FFFFFF0000}
  DF.GSM/EF.CBMI: {kind: transparent, size: 20, arr: 2F0606}
  DF.GSM/EF.SPN: {kind: transparent, size: 17, arr: 2F0602,
    data: 0073696D6B6974} # simkit
  DF.GSM/EF.CBMID: {kind: transparent, size: 20, arr: 2F0607}
  DF.GSM/EF.CBMIR: {kind: transparent, size: 20, arr: 2F0606}
  DF.GSM/EF.KcGPRS: {kind: transparent, size: 9, arr: 2F0606,
    data: FFFFFFFFFFFFFFFF07}
  DF.GSM/EF.LOCIGPRS: {kind: transparent, size: 14, arr: 2F0606,
    data: FFFFFFFFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.PLMNwAcT: {kind: transparent, size: 60, arr: 2F0606,
    data: 00F110C880FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000} # 001-01
  DF.GSM/EF.OPLMNwAcT: {kind: transparent, size: 60, arr: 2F0607,
    data: 00F110C880FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000FFFFFF0000} # 001-01
  DF.GSM/EF.HPLMNwAcT: {kind: transparent, size: 20, arr: 2F0607,
    data: 00F110C880FFFFFF0000FFFFFF0000FFFFFF0000} # 001-01
  DF.GSM/EF.BCCH: {kind: transparent, size: 16, arr: 2F0606}
  DF.GSM/EF.ACC: {kind: transparent, size: 2, arr: 2F0607,
    data: 0002} # 0002
  DF.GSM/EF.FPLMN: {kind: transparent, size: 12, arr: 2F0606}
  DF.GSM/EF.LOCI: {kind: transparent, size: 11, arr: 2F0609,
    data: FFFFFFFFFFFFFF0000FF01}
  DF.GSM/EF.AD: {kind: transparent, size: 4, arr: 2F0602,
    data: 00000002} # mode 00, MNC length 2
  DF.GSM/EF.Phase: {kind: transparent, size: 1, arr: 2F0602,
    data: 03}
  DF.GSM/EF.VGCS: {kind: transparent, size: 200, arr: 2F0607}
  DF.GSM/EF.VGCSS: {kind: transparent, size: 7, arr: 2F0607,
    data: 000000000000FC}
  DF.GSM/EF.VBS: {kind: transparent, size: 200, arr: 2F0607}
  DF.GSM/EF.VBSS: {kind: transparent, size: 7, arr: 2F0607,
    data: 000000000000FC}
  DF.GSM/EF.ECC: {kind: transparent, size: 15, arr: 2F0602,
    data: 11F2FF19F1}
  DF.TELECOM: {kind: directory, arr: 2F0604}
  DF.TELECOM/EF.ADN: {kind: linear, records: 100, record_size: 30, arr: 2F060A}
  DF.TELECOM/EF.FDN: {kind: linear, records: 10, record_size: 30, expanded: 800101A406830101950108800102A406830181950108800158A40683010A9501088401D4A40683010A950108}
  DF.TELECOM/EF.SMS: {kind: linear, records: 20, record_size: 176, arr: 2F0606, fill: 00}
  DF.TELECOM/EF.MSISDN: {kind: linear, records: 2, record_size: 30, arr: 2F0606, data: [
    FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF059151551000, # +15550100
    ]}
  DF.TELECOM/EF.SMSP: {kind: linear, records: 2, record_size: 44, arr: 2F0606, data: [
    FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFDFFFFFFFFFFFFFFFFFFFFFFFF059151551099, # SMSC +15550199
    ]}
  DF.TELECOM/EF.SMSS: {kind: transparent, size: 2, arr: 2F0606,
    data: 00}
  DF.TELECOM/EF.LND: {kind: cyclic, records: 10, record_size: 30, arr: 2F0608}
  DF.TELECOM/EF.SMSR: {kind: linear, records: 5, record_size: 30, arr: 2F0606, fill: 00}
  DF.TELECOM/EF.SDN: {kind: linear, records: 5, record_size: 30, arr: 2F0607}
  DF.TELECOM/EF.EXT1: {kind: linear, records: 5, record_size: 13, arr: 2F0606, fill: 00}
  DF.TELECOM/EF.EXT2: {kind: linear, records: 5, record_size: 13, expanded: 800101A406830101950108800102A406830181950108800158A40683010A9501088401D4A40683010A950108, fill: 00}
  DF.TELECOM/EF.EXT3: {kind: linear, records: 5, record_size: 13, arr: 2F0607, fill: 00}
  DF.TELECOM/DF.PHONEBOOK: {kind: directory, arr: 2F0604}
  DF.TELECOM/DF.PHONEBOOK/EF.PBR: {kind: linear, records: 1, record_size: 24, arr: 2F0607, data: [
    A80AC0034F3A01C5034F0902AA05C2034F4A03,
    ]}
  DF.TELECOM/DF.PHONEBOOK/4F3A: {kind: linear, sfi: 01, arr: 2F0606, link: DF.TELECOM/EF.ADN}
  DF.TELECOM/DF.PHONEBOOK/4F09: {kind: linear, records: 100, record_size: 2, sfi: 02, arr: 2F0606, fill: 0000}
  DF.TELECOM/DF.PHONEBOOK/4F4A: {kind: linear, sfi: 03, arr: 2F0606, link: DF.TELECOM/EF.EXT1}
  7F4B: {kind: directory, arr: 2F0604}
  7F4B/4F01: {kind: transparent, size: 200, expanded: 80015BA40683010A9501088401D4A40683010A950108,
    data: 80086D696C656E6167658110465B5CE8B199B49FAA5F0A2EE238A6BC8310CD63CB71954A9F4E48A5994E37A02BAF}
  7F4B/4F02: {kind: transparent, size: 200, expanded: 80015BA40683010A9501088401D4A40683010A950108,
    data: 80086D696C656E6167658110465B5CE8B199B49FAA5F0A2EE238A6BC8310CD63CB71954A9F4E48A5994E37A02BAF}
  7F4B/4F03: {kind: transparent, size: 200, expanded: 80015BA40683010A9501088401D4A40683010A950108,
    data: 80086D696C656E6167658110465B5CE8B199B49FAA5F0A2EE238A6BC8310CD63CB71954A9F4E48A5994E37A02BAF}
  7F4B/4F12: {kind: transparent, size: 206, expanded: 80015BA40683010A9501088401D4A40683010A950108,
    data: 5503000200000000000200000000000000000020000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000}
  7F4B/4F13: {kind: transparent, size: 206, expanded: 80015BA40683010A9501088401D4A40683010A950108,
    data: 5503000200000000000200000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000}
  7F4B/4F20: {kind: linear, records: 40, record_size: 38, expanded: 80015BA40683010A9501088401D4A40683010A950108}
  EF.DIR: {kind: linear, records: 4, record_size: 38, sfi: 1E, arr: 2F0602, data: [
    61184F10A0000000871002FFFFFFFF890709000050045553494D, # A0000000871002FFFFFFFF8907090000 USIM
    61184F10A0000000871004FFFFFFFF890709000050044953494D, # A0000000871004FFFFFFFF8907090000 ISIM
    ]}
  EF.UMPC: {kind: transparent, size: 5, sfi: 08, arr: 2F0602,
    data: 3C05000000}
  ADF.USIM: {kind: directory, aid: A0000000871002FFFFFFFF8907090000, arr: 2F0604}
  ADF.USIM/EF.ARR: {kind: linear, records: 12, record_size: 80, sfi: 17, arr: 6F0601, data: [
    800101900080015AA40683010A9501088401D4A40683010A950108, # read always, update ADM1
    8001019000800102A406830101950108800158A40683010A9501088401D4A40683010A950108, # read always, update PIN1
    800101A40683010195010880015AA40683010A9501088401D4A40683010A950108, # read PIN1, update ADM1
    800103A406830101950108800158A40683010A9501088401D4A40683010A950108, # read PIN1, update PIN1
    800101A406830101950108800102A406830181950108800158A40683010A950108840132A4068301019501088401D4A40683010A950108, # read PIN1, update PIN2
    800101A406830101950108800102A406830181950108800158A40683010A9501088401D4A40683010A950108, # read PIN1, update PIN2
    800103A406830101950108800158A40683010A950108840132A4068301019501088401D4A40683010A950108, # read PIN1, update PIN1
    80015FA40683010A9501088401D4A40683010A950108, # read ADM1, update ADM1
    80015BA40683010A9501088401D4A40683010A950108, # read ADM1, update ADM1
    ]}
  ADF.USIM/EF.LI: {kind: transparent, size: 10, sfi: 02, arr: 6F0602,
    data: 656E}
  ADF.USIM/EF.IMSI: {kind: transparent, sfi: 07, arr: 6F0603, link: DF.GSM/EF.IMSI}
  ADF.USIM/EF.Keys: {kind: transparent, size: 33, sfi: 08, arr: 6F0604,
    data: 07}
  ADF.USIM/EF.KeysPS: {kind: transparent, size: 33, sfi: 09, arr: 6F0604,
    data: 07}
  ADF.USIM/EF.HPPLMN: {kind: transparent, sfi: 12, arr: 6F0603, link: DF.GSM/EF.HPPLMN}
  ADF.USIM/EF.ACMmax: {kind: transparent, arr: 6F0604, link: DF.GSM/EF.ACMmax}
  ADF.USIM/EF.UST: {kind: transparent, size: 20, sfi: 04, arr: 6F0603,
    data: 9EFF1F3427FE0500600110800000002E01000000} # services 2 3 4 5 8 9 10 11 12 13 14 15 16 17 18 19 20 21 27 29 30 33 34 35 38 42 43 44 45 46 47 48 49 51 70 71 73 85 96 122 123 124 126 129
  ADF.USIM/EF.ACM: {kind: cyclic, sfi: 1C, arr: 6F0605, link: DF.GSM/EF.ACM}
  ADF.USIM/EF.FDN: {kind: linear, arr: 6F0606, link: DF.TELECOM/EF.FDN}
  ADF.USIM/EF.SMS: {kind: linear, arr: 6F0604, link: DF.TELECOM/EF.SMS}
  ADF.USIM/EF.GID1: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.GID1}
  ADF.USIM/EF.GID2: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.GID2}
  ADF.USIM/EF.MSISDN: {kind: linear, arr: 6F0603, link: DF.TELECOM/EF.MSISDN}
  ADF.USIM/EF.PUCT: {kind: transparent, arr: 6F0604, link: DF.GSM/EF.PUCT}
  ADF.USIM/EF.SMSP: {kind: linear, arr: 6F0604, link: DF.TELECOM/EF.SMSP}
  ADF.USIM/EF.SMSS: {kind: transparent, arr: 6F0604, link: DF.TELECOM/EF.SMSS}
  ADF.USIM/EF.CBMI: {kind: transparent, arr: 6F0604, link: DF.GSM/EF.CBMI}
  ADF.USIM/EF.SPN: {kind: transparent, arr: 6F0601, link: DF.GSM/EF.SPN}
  ADF.USIM/EF.SMSR: {kind: linear, arr: 6F0604, link: DF.TELECOM/EF.SMSR}
  ADF.USIM/EF.CBMID: {kind: transparent, sfi: 0E, arr: 6F0603, link: DF.GSM/EF.CBMID}
  ADF.USIM/EF.SDN: {kind: linear, arr: 6F0603, link: DF.TELECOM/EF.SDN}
  ADF.USIM/EF.EXT2: {kind: linear, arr: 6F0606, link: DF.TELECOM/EF.EXT2}
  ADF.USIM/EF.EXT3: {kind: linear, arr: 6F0603, link: DF.TELECOM/EF.EXT3}
  ADF.USIM/EF.EXT5: {kind: linear, records: 5, record_size: 13, arr: 6F0604, fill: 00}
  ADF.USIM/EF.CCP2: {kind: linear, records: 5, record_size: 15, sfi: 16, arr: 6F0604}
  ADF.USIM/EF.CBMIR: {kind: transparent, arr: 6F0604, link: DF.GSM/EF.CBMIR}
  ADF.USIM/EF.EST: {kind: transparent, size: 1, sfi: 05, arr: 6F0606,
    data: 00}
  ADF.USIM/EF.ACL: {kind: transparent, size: 64, arr: 6F0606,
    data: 00}
  ADF.USIM/EF.START-HFN: {kind: transparent, size: 6, sfi: 0F, arr: 6F0604,
    data: F00000F00000}
  ADF.USIM/EF.THRESHOLD: {kind: transparent, size: 3, sfi: 10, arr: 6F0603}
  ADF.USIM/EF.PLMNwAcT: {kind: transparent, sfi: 0A, arr: 6F0604, link: DF.GSM/EF.PLMNwAcT}
  ADF.USIM/EF.OPLMNwAcT: {kind: transparent, sfi: 11, arr: 6F0603, link: DF.GSM/EF.OPLMNwAcT}
  ADF.USIM/EF.HPLMNwAcT: {kind: transparent, sfi: 13, arr: 6F0603, link: DF.GSM/EF.HPLMNwAcT}
  ADF.USIM/EF.PSLOCI: {kind: transparent, sfi: 0C, arr: 6F0604, link: DF.GSM/EF.LOCIGPRS}
  ADF.USIM/EF.ACC: {kind: transparent, sfi: 06, arr: 6F0603, link: DF.GSM/EF.ACC}
  ADF.USIM/EF.FPLMN: {kind: transparent, sfi: 0D, arr: 6F0604, link: DF.GSM/EF.FPLMN}
  ADF.USIM/EF.LOCI: {kind: transparent, sfi: 0B, arr: 6F0604, link: DF.GSM/EF.LOCI}
  ADF.USIM/EF.ICI: {kind: cyclic, records: 5, record_size: 44, sfi: 14, arr: 6F0607, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF0000000001}
  ADF.USIM/EF.OCI: {kind: cyclic, records: 5, record_size: 43, sfi: 15, arr: 6F0607, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000001}
  ADF.USIM/EF.ICT: {kind: cyclic, records: 1, record_size: 3, arr: 6F0607, data: [
    000000,
    ]}
  ADF.USIM/EF.OCT: {kind: cyclic, records: 1, record_size: 3, arr: 6F0607, data: [
    000000,
    ]}
  ADF.USIM/EF.AD: {kind: transparent, sfi: 03, arr: 6F0601, link: DF.GSM/EF.AD}
  ADF.USIM/EF.VGCS: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.VGCS}
  ADF.USIM/EF.VGCSS: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.VGCSS}
  ADF.USIM/EF.VBS: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.VBS}
  ADF.USIM/EF.VBSS: {kind: transparent, arr: 6F0603, link: DF.GSM/EF.VBSS}
  ADF.USIM/EF.ECC: {kind: linear, records: 3, record_size: 4, sfi: 01, arr: 6F0601, data: [
    11F2FF00,
    19F1FF00,
    ]}
  ADF.USIM/EF.NETPAR: {kind: transparent, size: 64, arr: 6F0604}
  ADF.USIM/EF.PNN: {kind: linear, records: 4, record_size: 24, sfi: 19, arr: 6F0601}
  ADF.USIM/EF.OPL: {kind: linear, records: 4, record_size: 8, sfi: 1A, arr: 6F0601}
  ADF.USIM/EF.MBDN: {kind: linear, records: 4, record_size: 30, arr: 6F0604}
  ADF.USIM/EF.MBI: {kind: linear, records: 1, record_size: 4, arr: 6F0604, data: [
    00000000,
    ]}
  ADF.USIM/EF.MWIS: {kind: linear, records: 1, record_size: 5, arr: 6F0604, data: [
    0000000000,
    ]}
  ADF.USIM/EF.CFIS: {kind: linear, records: 1, record_size: 16, arr: 6F0604, data: [
    0100,
    ]}
  ADF.USIM/EF.SPDI: {kind: transparent, size: 32, sfi: 1B, arr: 6F0603}
  ADF.USIM/EF.VGCSCA: {kind: transparent, size: 100, arr: 6F0603,
    data: 00000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000}
  ADF.USIM/EF.VBSCA: {kind: transparent, size: 100, arr: 6F0603,
    data: 00000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000}
  ADF.USIM/EF.EHPLMN: {kind: transparent, size: 12, sfi: 1D, arr: 6F0603,
    data: 00F110} # 001-01
  ADF.USIM/EF.EHPLMNPI: {kind: transparent, size: 1, arr: 6F0603,
    data: 00}
  ADF.USIM/EF.EPSLOCI: {kind: transparent, size: 18, sfi: 1E, arr: 6F0604,
    data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001}
  ADF.USIM/EF.EPSNSC: {kind: linear, records: 1, record_size: 54, sfi: 18, arr: 6F0604}
  ADF.USIM/EF.NASCONFIG: {kind: transparent, size: 64, arr: 6F0603}
  ADF.USIM/DF.GSM-ACCESS: {kind: directory, arr: 6F0608}
  ADF.USIM/DF.GSM-ACCESS/EF.Kc: {kind: transparent, sfi: 01, arr: 6F0604, link: DF.GSM/EF.Kc}
  ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS: {kind: transparent, sfi: 02, arr: 6F0604, link: DF.GSM/EF.KcGPRS}
  ADF.USIM/DF.5GS: {kind: directory, arr: 6F0608}
  ADF.USIM/DF.5GS/EF.5GS3GPPLOCI: {kind: transparent, size: 20, sfi: 01, arr: 6F0604,
    data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GSN3GPPLOCI: {kind: transparent, size: 20, sfi: 02, arr: 6F0604,
    data: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01}
  ADF.USIM/DF.5GS/EF.5GS3GPPNSC: {kind: linear, records: 1, record_size: 64, sfi: 03, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.5GSN3GPPNSC: {kind: linear, records: 1, record_size: 64, sfi: 04, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {kind: transparent, size: 110, sfi: 05, arr: 6F0604}
  ADF.USIM/DF.5GS/EF.UAC_AIC: {kind: transparent, size: 4, sfi: 06, arr: 6F0603,
    data: 00000000}
  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {kind: transparent, size: 200, sfi: 07, arr: 6F0603,
    data: A0020000A100} # null scheme
  ADF.USIM/DF.5GS/EF.OPL5G: {kind: linear, records: 4, record_size: 10, sfi: 08, arr: 6F0603}
  ADF.USIM/DF.5GS/EF.Routing_Indicator: {kind: transparent, size: 4, sfi: 0A, arr: 6F0603,
    data: F0} # 0
  ADF.USIM/DF.SAIP: {kind: directory, arr: 6F0608}
  ADF.USIM/DF.SAIP/EF.SUCI_Calc_Info: {kind: transparent, size: 200, arr: 6F0609,
    data: A0020000A100} # null scheme
  ADF.ISIM: {kind: directory, aid: A0000000871004FFFFFFFF8907090000, arr: 2F0604}
  ADF.ISIM/EF.ARR: {kind: linear, records: 6, record_size: 64, sfi: 06, arr: 6F0601, data: [
    800101900080015AA40683010A9501088401D4A40683010A950108, # read always, update ADM1
    800101A40683010195010880015AA40683010A9501088401D4A40683010A950108, # read PIN1, update ADM1
    ]}
  ADF.ISIM/EF.IMPI: {kind: transparent, size: 128, sfi: 02, arr: 6F0602,
    data: 803130303130313030303030303030343240696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267} # 001010000000042@ims.mnc001.mcc001.3gppnetwork.org
  ADF.ISIM/EF.DOMAIN: {kind: transparent, size: 64, sfi: 05, arr: 6F0602,
    data: 8021696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267} # ims.mnc001.mcc001.3gppnetwork.org
  ADF.ISIM/EF.IMPU: {kind: linear, records: 4, record_size: 128, sfi: 04, arr: 6F0602, data: [
    80357369703A30303130313030303030303030343240696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267, # sip:001010000000042@ims.mnc001.mcc001.3gppnetwork.org
    ]}
  ADF.ISIM/EF.IST: {kind: transparent, size: 3, sfi: 07, arr: 6F0602,
    data: 010000} # services 1
  ADF.ISIM/EF.P-CSCF: {kind: linear, records: 4, record_size: 64, arr: 6F0602, data: [
    80280070637363662E696D732E6D6E633030312E6D63633030312E336770706E6574776F726B2E6F7267, # pcscf.ims.mnc001.mcc001.3gppnetwork.org
    ]}
  ADF.ISIM/EF.AD: {kind: transparent, size: 3, sfi: 03, arr: 6F0601,
    data: 000000} # mode 00, no MNC length

toolkit:
  title: simkit
  menu:
    - text: Balance
      steps:
        - send_ussd: '*100#'
        - if: '{result}'
          pattern: "0."
          then:
            - display: '{answer}'
          else:
            - display: USSD failed with result {result}
    - text: My number
      steps:
        - send_ussd: '*#100#'
        - if: '{result}'
          pattern: "0."
          then:
            - display: '{answer}'
          else:
            - display: USSD failed with result {result}
  ussd:
    - match: ping
      steps:
        - reply: pong
