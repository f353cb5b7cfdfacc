# The network sends each packet only once it has the receipt of the one before. So the next
# envelope shows the card that the handset has passed a receipt on.
simkit-scenario: 1
title: Secured packets by USSD reach the card, and their receipts the network
user: [push check-ussd]
steps:
  - command: TERMINAL PROFILE
  - envelope: USSD DATA DOWNLOAD
  - {command: GET RESPONSE, within: 5s}
  - envelope: USSD DATA DOWNLOAD
  - {response: SEND USSD, result: 00}
  - envelope: USSD DATA DOWNLOAD
  - {command: GET RESPONSE, within: 5s}
