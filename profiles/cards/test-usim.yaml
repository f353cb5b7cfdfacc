# A UICC with a SIM, a USIM and an ISIM, in the test network 001-01 and with the key of
# TS 55.205 test set 1.
simkit-card: 1
extends: gsm-sim
atr: 3B9E96801FC78031E073FE211B6673696D6B6974D1
model: test-usim
classes: [uicc, gsm]

imsi: "001010000000001"
ki: 465B5CE8B199B49FAA5F0A2EE238A6BC
opc: CD63CB71954A9F4E48A5994E37A02BAF
ehplmn: [001-01]
pcscf: [pcscf.ims.mnc001.mcc001.3gppnetwork.org]
suci_by: phone
sst: [+26]
ust: [2, 3, 4, 5, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 27, 28, 29, 30, 33, 34, 35, 38, 42, 43, 44, 45,
  46, 47, 48, 49, 51, 70, 73, 85, 96, 122, 123, 126, 129]

files:
  EF.DIR: {records: 4, record_size: 38, data: [
    61184F10A0000000871002FFFFFFFF890709000050045553494D,
    61184F10A0000000871004FFFFFFFF890709000050044953494D]}
  EF.UMPC: 3C05000000

  DF.TELECOM/DF.PHONEBOOK:
  DF.TELECOM/DF.PHONEBOOK/EF.PBR: {records: 1, record_size: 69, data:
    A81EC0034F3A01C1034F3204C3034F5414C5034F0902C6034F5212C9034F2109A90AC4034F1108CA034F500DAA14C2034F4A03C7034F4B06C8034F5313CB034F4F16}
  DF.TELECOM/DF.PHONEBOOK/EF.PSC: 00000000
  DF.TELECOM/DF.PHONEBOOK/EF.CC: 0000
  DF.TELECOM/DF.PHONEBOOK/EF.PUID: 0000
  DF.TELECOM/DF.PHONEBOOK/4F3A: {link: DF.TELECOM/EF.ADN, sfi: 01, access: &user read=pin1 update=pin1 admin=adm1} # ADN
  DF.TELECOM/DF.PHONEBOOK/4F32: {records: 100, record_size: 2, sfi: 04, access: *user} # IAP
  DF.TELECOM/DF.PHONEBOOK/4F54: {records: 100, record_size: 18, sfi: 14, access: *user} # SNE
  DF.TELECOM/DF.PHONEBOOK/4F09: {records: 100, record_size: 2, fill: 0000, sfi: 02, access: *user} # PBC
  DF.TELECOM/DF.PHONEBOOK/4F52: {records: 100, record_size: 2, fill: 0000, sfi: 12, access: *user} # GRP
  DF.TELECOM/DF.PHONEBOOK/4F21: {records: 100, record_size: 2, fill: 0000, sfi: 09, access: *user} # UID
  DF.TELECOM/DF.PHONEBOOK/4F11: {records: 20, record_size: 17, sfi: 08, access: *user} # ANR
  DF.TELECOM/DF.PHONEBOOK/4F50: {records: 20, record_size: 42, sfi: 0D, access: *user} # EMAIL
  DF.TELECOM/DF.PHONEBOOK/4F4A: {link: DF.TELECOM/EF.EXT1, sfi: 03, access: *user} # EXT1
  DF.TELECOM/DF.PHONEBOOK/4F4B: {records: 5, record_size: 16, sfi: 06, access: *user} # AAS
  DF.TELECOM/DF.PHONEBOOK/4F53: {records: 5, record_size: 16, sfi: 13, access: *user} # GAS
  DF.TELECOM/DF.PHONEBOOK/4F4F: {records: 5, record_size: 15, sfi: 16, access: *user} # CCP1
  DF.TELECOM/EF.PSISMSC: {records: 1, record_size: 64}

  ADF.USIM: {aid: A0000000871002FFFFFFFF8907090000}
  ADF.USIM/EF.ARR: {records: 12, record_size: 80}
  ADF.USIM/EF.LI: {size: 10, data: 656E}
  ADF.USIM/EF.IMSI: {link: DF.GSM/EF.IMSI}
  ADF.USIM/EF.Keys: 07
  ADF.USIM/EF.KeysPS: 07
  ADF.USIM/EF.HPPLMN: {link: DF.GSM/EF.HPPLMN}
  ADF.USIM/EF.ACMmax: {link: DF.GSM/EF.ACMmax}
  ADF.USIM/EF.UST: {size: 20, fill: 00}
  ADF.USIM/EF.ACM: {link: DF.GSM/EF.ACM}
  ADF.USIM/EF.FDN: {link: DF.TELECOM/EF.FDN}
  ADF.USIM/EF.SMS: {link: DF.TELECOM/EF.SMS}
  ADF.USIM/EF.GID1: {link: DF.GSM/EF.GID1}
  ADF.USIM/EF.GID2: {link: DF.GSM/EF.GID2}
  ADF.USIM/EF.MSISDN: {link: DF.TELECOM/EF.MSISDN}
  ADF.USIM/EF.PUCT: {link: DF.GSM/EF.PUCT}
  ADF.USIM/EF.SMSP: {link: DF.TELECOM/EF.SMSP}
  ADF.USIM/EF.SMSS: {link: DF.TELECOM/EF.SMSS}
  ADF.USIM/EF.CBMI: {link: DF.GSM/EF.CBMI}
  ADF.USIM/EF.SPN: {link: DF.GSM/EF.SPN}
  ADF.USIM/EF.SMSR: {link: DF.TELECOM/EF.SMSR}
  ADF.USIM/EF.CBMID: {link: DF.GSM/EF.CBMID}
  ADF.USIM/EF.SDN: {link: DF.TELECOM/EF.SDN}
  ADF.USIM/EF.EXT2: {link: DF.TELECOM/EF.EXT2}
  ADF.USIM/EF.EXT3: {link: DF.TELECOM/EF.EXT3}
  ADF.USIM/EF.EXT5: {records: 5, record_size: 13, fill: 00}
  ADF.USIM/EF.CCP2: {records: 5, record_size: 15}
  ADF.USIM/EF.CBMIR: {link: DF.GSM/EF.CBMIR}
  ADF.USIM/EF.EST: 00
  ADF.USIM/EF.ACL: {size: 64, data: 00}
  ADF.USIM/EF.START-HFN: F00000F00000
  ADF.USIM/EF.THRESHOLD:
  ADF.USIM/EF.PLMNwAcT: {link: DF.GSM/EF.PLMNwAcT}
  ADF.USIM/EF.OPLMNwAcT: {link: DF.GSM/EF.OPLMNwAcT}
  ADF.USIM/EF.HPLMNwAcT: {link: DF.GSM/EF.HPLMNwAcT}
  ADF.USIM/EF.PSLOCI: {link: DF.GSM/EF.LOCIGPRS}
  ADF.USIM/EF.ACC: {link: DF.GSM/EF.ACC}
  ADF.USIM/EF.FPLMN: {link: DF.GSM/EF.FPLMN}
  ADF.USIM/EF.LOCI: {link: DF.GSM/EF.LOCI}
  ADF.USIM/EF.ICI: {records: 5, record_size: 44, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF0000000001}
  ADF.USIM/EF.OCI: {records: 5, record_size: 43, fill: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF00000001}
  ADF.USIM/EF.ICT: {records: 1, record_size: 3, fill: 000000}
  ADF.USIM/EF.OCT: {records: 1, record_size: 3, fill: 000000}
  ADF.USIM/EF.AD: {link: DF.GSM/EF.AD}
  ADF.USIM/EF.VGCS: {link: DF.GSM/EF.VGCS}
  ADF.USIM/EF.VGCSS: {link: DF.GSM/EF.VGCSS}
  ADF.USIM/EF.VBS: {link: DF.GSM/EF.VBS}
  ADF.USIM/EF.VBSS: {link: DF.GSM/EF.VBSS}
  ADF.USIM/EF.ECC: {records: 3, record_size: 4, data: [11F2FF00, 19F1FF00]}
  ADF.USIM/EF.Hiddenkey:
  ADF.USIM/EF.NETPAR: {size: 64}
  ADF.USIM/EF.PNN: {records: 4, record_size: 24}
  ADF.USIM/EF.OPL: {records: 4, record_size: 8}
  ADF.USIM/EF.MBDN: {records: 4, record_size: 30}
  ADF.USIM/EF.MBI: {records: 1, record_size: 4, fill: 00000000}
  ADF.USIM/EF.MWIS: {records: 1, record_size: 5, fill: 0000000000}
  ADF.USIM/EF.CFIS: {records: 1, record_size: 16, fill: 0100}
  ADF.USIM/EF.SPDI: {size: 32}
  ADF.USIM/EF.VGCSCA: {size: 100, fill: 00}
  ADF.USIM/EF.VBSCA: {size: 100, fill: 00}
  ADF.USIM/EF.EHPLMN: {size: 12}
  ADF.USIM/EF.EHPLMNPI: 00
  ADF.USIM/EF.EPSLOCI: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFF000001
  ADF.USIM/EF.EPSNSC: {records: 1, record_size: 54}
  ADF.USIM/EF.NASCONFIG: {size: 64}
  ADF.USIM/EF.ePDGId: {size: 255}
  ADF.USIM/EF.ePDGSelection: {size: 255}

  ADF.USIM/DF.GSM-ACCESS:
  ADF.USIM/DF.GSM-ACCESS/EF.Kc: {link: DF.GSM/EF.Kc}
  ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS: {link: DF.GSM/EF.KcGPRS}

  ADF.USIM/DF.5GS:
  ADF.USIM/DF.5GS/EF.5GS3GPPLOCI: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01
  ADF.USIM/DF.5GS/EF.5GSN3GPPLOCI: FFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFF01
  ADF.USIM/DF.5GS/EF.5GS3GPPNSC: {records: 1, record_size: 64}
  ADF.USIM/DF.5GS/EF.5GSN3GPPNSC: {records: 1, record_size: 64}
  ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {size: 110}
  ADF.USIM/DF.5GS/EF.UAC_AIC: 00000000
  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {size: 200, data: A0020000A100} # the null scheme, and no keys
  ADF.USIM/DF.5GS/EF.OPL5G: {records: 4, record_size: 10}
  ADF.USIM/DF.5GS/EF.Routing_Indicator: F0FFFFFF
  ADF.USIM/DF.SAIP:
  ADF.USIM/DF.SAIP/EF.SUCI_Calc_Info: {size: 200, data: A0020000A100}

  ADF.ISIM: {aid: A0000000871004FFFFFFFF8907090000}
  ADF.ISIM/EF.ARR: {records: 6, record_size: 64}
  ADF.ISIM/EF.IMPI: {size: 128}
  ADF.ISIM/EF.DOMAIN: {size: 64}
  ADF.ISIM/EF.IMPU: {records: 4, record_size: 128}
  ADF.ISIM/EF.IST: {size: 3, fill: 00}
  ADF.ISIM/EF.P-CSCF: {records: 4, record_size: 64}
  ADF.ISIM/EF.AD: 000000

  7F4B/4F02: {size: 200}
  7F4B/4F03: {size: 200}
  7F4B/4F12: {size: 206, data: 5503000200000000000200000000, fill: 00}
  7F4B/4F13: {size: 206, data: 5503000200000000000200000000, fill: 00}
  7F4B/4F20: {records: 40, record_size: 38}

toolkit:
  ussd:
    - match: ping
      steps: [{reply: pong}]

ara_m: {}
isd: {}
ota: {}
