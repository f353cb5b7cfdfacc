# The twin of a sysmoISIM-SJA2, as it differs from the SJA5. Like the real card it comes
# with service 124 on and no SUCI settings.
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

  ADF.USIM: {proprietary: 800171830400018D08, compact: 00}
  ADF.USIM/EF.UST: {data: BEFF9F9DE73E0408400170330000002E00000000}
  ADF.USIM/EF.AD: {size: 4, data: 00000002}
  ADF.USIM/EF.CFIS: {data: FF}
  ADF.USIM/EF.VGCS: {size: 40}
  ADF.USIM/EF.VBS: {size: 40}
  ADF.USIM/EF.EHPLMN: {deactivated: false}
  ADF.USIM/EF.EHPLMNPI: {data: 02, deactivated: false}
  ADF.USIM/EF.eAKA: {remove: true}
  ADF.USIM/DF.WLAN: {compact: 6611111111}
  ADF.USIM/DF.WLAN/EF.WRI: {remove: true}
  ADF.USIM/DF.WLAN/EF.HWSIDL: {remove: true}
  ADF.USIM/DF.WLAN/EF.WEHPLMNPI: {remove: true}
  ADF.USIM/DF.WLAN/EF.WHPI: {remove: true}
  ADF.USIM/DF.WLAN/EF.WLRPLMN: {remove: true}
  ADF.USIM/DF.WLAN/EF.HPLMNDAI: {remove: true}
  ADF.USIM/DF.HNB: {compact: 6611111111}
  ADF.USIM/DF.5GS: {compact: 6611111111}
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

  ADF.ISIM: {proprietary: 800171830400018D08, compact: 00}
  ADF.ISIM/EF.IST: {data: 190200}
  ADF.ISIM/EF.IMSConfigData: {remove: true}
  ADF.ISIM/EF.XCAPConfigData: {remove: true}
  ADF.ISIM/EF.WebRTCURI: {remove: true}
  ADF.ISIM/EF.MuDMiDConfigData: {remove: true}

  A515/6F20: {compact: 031A1A}
  A515/6F21: {compact: 031A1A}
  ADF.USIM/AF20: {size: 33, compact: 031A1A}
  ADF.USIM/AF22: {compact: 031A1A}
  ADF.USIM/AF30: {compact: 031A1A}
  ADF.ISIM/AF20: {size: 33, compact: 031A1A}
  ADF.ISIM/AF22: {compact: 031A1A}
  ADF.ISIM/AF30: {compact: 031A1A}

ara_m: {}
isd: {}
