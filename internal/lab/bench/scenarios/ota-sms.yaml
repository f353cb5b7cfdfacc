# The network sends each packet only once it has the receipt of the one before. So the next
# envelope shows the card that the handset has passed a receipt on.
simkit-scenario: 1
title: Secured packets by SMS reach the card, and their receipts the network
user: [push check-sms]
steps:
  - command: TERMINAL PROFILE
  - envelope: SMS-PP DOWNLOAD
  - {command: GET RESPONSE, within: 5s}
  - envelope: SMS-PP DOWNLOAD
  - {response: SEND SHORT MESSAGE, result: 00}
  - envelope: SMS-PP DOWNLOAD
  - {command: GET RESPONSE, within: 5s}
