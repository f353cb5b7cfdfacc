package emu

// accessResidents returns the card's ARA-M, if it has one.
func (c *Card) accessResidents() []resident { return nil }
