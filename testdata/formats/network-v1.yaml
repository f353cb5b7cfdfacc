simkit-network: 1
name: Lab
smsc: "+15550199"
oplmn: ["001-01:4g+5g", 999-70]
routing_indicator: 0
suci_key: ["2:home-b.pem", "1:home-a.pem"]
