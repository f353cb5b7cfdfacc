# The twin of a sysmoISIM-SJA2, as the backup of a real card differs from the SJA5's. Like the card it
# comes with service 124 on and no SUCI settings. Four files that are BER-TLV on the SJA5 are
# transparent here, so each is removed and made again by its identifier.
simkit-card: 1
extends: sysmoisim-sja5
atr: 3B9F96801F878031E073FE211B674A4C753034054BA9
model: sysmoisim-sja2

iccid: "8988211000000000029"

files:
  MF: {proprietary: 800171830400018D08}
  DF.GSM/EF.ACC: {data: 0010}
  DF.GSM/EF.VGCS: {size: 40}
  DF.GSM/EF.VGCSS: {arr: 6F0607}
  DF.GSM/EF.VBS: {size: 40}
  DF.GSM/EF.VBSS: {arr: 6F0607}
  DF.GSM/EF.CFIS: {data: FF}
  DF.GSM: {proprietary: 800171830400018D08}
  DF.TELECOM: {proprietary: 800171830400018D08}
  DF.TELECOM/DF.PHONEBOOK: {proprietary: 800171830400018D08}
  DF.TELECOM/DF.PHONEBOOK/EF.PBR: {proprietary: D00120D2010F}
  DF.TELECOM/DF.PHONEBOOK/EF.PSC: {proprietary: D00120D2010F}
  DF.TELECOM/DF.PHONEBOOK/EF.CC: {proprietary: D00120D2010F}
  DF.TELECOM/DF.PHONEBOOK/EF.PUID: {proprietary: D00120D2010F}
  DF.TELECOM/DF.MCS: {proprietary: 800171830400018D08}
  DF.TELECOM/DF.MCS/EF.MCS_CONFIG: {remove: true}
  DF.TELECOM/DF.MCS/4F02: {kind: transparent, size: 256, sfi: 02, arr: 6F0607, proprietary: D00120D2010F}
  DF.TELECOM/DF.V2X: {proprietary: 800171830400018D08}
  DF.TELECOM/DF.V2X/EF.V2X_CONFIG: {remove: true}
  DF.TELECOM/DF.V2X/4F02: {kind: transparent, size: 100, sfi: 02, arr: 6F0607, proprietary: D00120D2010F}
  DF.EIRENE: {remove: true}
  DF.CDMA: {proprietary: 800171830400018D08}

  ADF.USIM: {proprietary: 800171830400018D08, compact: 00}
  ADF.USIM/EF.UST: {data: BEFF9F9DE73E0408400170330000002E00000000}
  ADF.USIM/EF.AD: {size: 4, data: 00000002}
  ADF.USIM/EF.CFIS: {data: FF}
  ADF.USIM/EF.VGCS: {size: 40}
  ADF.USIM/EF.VBS: {size: 40}
  ADF.USIM/EF.EHPLMN: {deactivated: false}
  ADF.USIM/EF.EHPLMNPI: {data: 02, deactivated: false}
  ADF.USIM/EF.eAKA: {remove: true}
  ADF.USIM/DF.WLAN: {compact: 6611111111, proprietary: 800171830400018D08}
  ADF.USIM/DF.WLAN/EF.WRI: {remove: true}
  ADF.USIM/DF.WLAN/EF.HWSIDL: {remove: true}
  ADF.USIM/DF.WLAN/EF.WEHPLMNPI: {remove: true}
  ADF.USIM/DF.WLAN/EF.WHPI: {remove: true}
  ADF.USIM/DF.WLAN/EF.WLRPLMN: {remove: true}
  ADF.USIM/DF.WLAN/EF.HPLMNDAI: {remove: true}
  ADF.USIM/DF.HNB: {compact: 6611111111, proprietary: 800171830400018D08}
  ADF.USIM/DF.5GS: {compact: 6611111111, proprietary: 800171830400018D08}
  ADF.USIM/DF.5GS/EF.5GAUTHKEYS: {size: 68}
  ADF.USIM/DF.5GS/EF.UAC_AIC: {data: 03}
  ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {size: 100, data: FF}
  ADF.USIM/DF.5GS/EF.SUPI_NAI: {size: 100}
  ADF.USIM/DF.5GS/EF.Routing_Indicator: {data: FF}
  ADF.USIM/DF.5GS/EF.URSP: {remove: true}
  ADF.USIM/DF.5GS/EF.TN3GPPSNN: {remove: true}
  ADF.USIM/DF.5GS/EF.CAG: {remove: true}
  ADF.USIM/DF.5GS/EF.SOR-CMCI: {remove: true}
  ADF.USIM/DF.5GS/EF.DRI: {remove: true}
  ADF.USIM/DF.5GS/EF.5GSEDRX: {remove: true}
  ADF.USIM/DF.5GS/EF.5GNSWO_CONF: {remove: true}
  ADF.USIM/DF.5GS/EF.MCHPPLMN: {remove: true}
  ADF.USIM/DF.5GS/EF.KAUSF_DERIVATION: {remove: true}
  ADF.USIM/DF.SAIP: {remove: true}
  ADF.USIM/DF.GSM-ACCESS: {proprietary: 800171830400018D08}
  ADF.USIM/DF.ProSe: {compact: 6611111111, proprietary: 800171830400018D08}
  ADF.USIM/DF.ProSe/EF.PROSE_MON: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_ANN: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSEFUNC: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_COM: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_MON: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_RADIO_ANN: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_POLICY: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_PLMN: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_GC: {remove: true}
  ADF.USIM/DF.ProSe/EF.PST: {remove: true}
  ADF.USIM/DF.ProSe/EF.UIRC: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_GM_DISCOVERY: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_RELAY: {remove: true}
  ADF.USIM/DF.ProSe/EF.PROSE_RELAY_DISCOVERY: {remove: true}
  ADF.USIM/DF.SNPN: {remove: true}
  ADF.USIM/DF.5G_ProSe: {remove: true}

  ADF.ISIM: {id: FF01, proprietary: 800171830400018D08, compact: 00}
  ADF.ISIM/EF.IST: {data: 190200}
  ADF.ISIM/EF.WebRTCURI: {remove: true}
  ADF.ISIM/EF.MuDMiDConfigData: {remove: true}
  ADF.ISIM/EF.IMSConfigData: {remove: true}
  ADF.ISIM/6FF8: {kind: transparent, size: 255, arr: 6F0603, proprietary: D00120D2010F}
  ADF.ISIM/EF.XCAPConfigData: {remove: true}
  ADF.ISIM/6FFC: {kind: transparent, size: 255, arr: 6F0603, proprietary: D00120D2010F}

  A515/6F20: {compact: 031A1A}
  A515/6F21: {compact: 031A1A}
  A515: {proprietary: 800171830400018D08}
  A515/6F22: {compact: 031A1A}
  A515/6F23: {compact: 031A1A}
  A515/6F26: {compact: 031A1A}
  ADF.USIM/AF20: {size: 33, compact: 031A1A}
  ADF.USIM/AF22: {compact: 031A1A}
  ADF.USIM/AF30: {compact: 031A1A}
  ADF.ISIM/AF20: {size: 33, compact: 031A1A}
  ADF.ISIM/AF22: {compact: 031A1A}
  ADF.ISIM/AF30: {compact: 031A1A}

ara_m: {}
isd: {}
ota: {}
