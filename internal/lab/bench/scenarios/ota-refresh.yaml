simkit-scenario: 2
title: The handset reads the operator's name again when a download changes it
user: [push rename-twice]
steps:
  - envelope: SMS-PP DOWNLOAD
  - command: FETCH
  - {read: ADF.USIM/EF.SPN, fields: {name: Renamed by SMS}}
