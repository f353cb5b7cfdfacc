package emu

// domainResidents returns the issuer security domain, if the card has one, and then what it has installed.
func (c *Card) domainResidents() []resident { return nil }
