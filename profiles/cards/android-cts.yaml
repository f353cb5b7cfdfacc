# The card for Android's CtsCarrierApiTestCases, whose EAP tests expect the algorithm and key of ts48.
# It must stay without a security domain, which a SELECT with no AID would put in place of the files.
extends: ts48

msisdn: "+15550100"
ust: [+47, +48]

files:
  ADF.USIM/EF.MBDN: {records: 4, record_size: 38, access: &user read=pin1 update=pin1 admin=adm1}
  ADF.USIM/EF.MBI: {records: 1, record_size: 4, data: [01000000], access: *user} # voice mail is record 1
  ADF.USIM/EF.MWIS: {records: 1, record_size: 5, fill: 0000000000}

ara_m:
  rules: &certificates
    - CE7B2B47AE2B7552C8F92CC29124279883041FB623A5F194A82C9BF15D492AA0
    - 61ED377E85D386A8DFEE6B864BD85B0BFAA5AF81 # until 2021
  fallback: *certificates
