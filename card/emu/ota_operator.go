package emu

import "simkit/internal/content/ota"

// PacketKeys returns a key set for secured packets and its counter, as the card's operator
// knows them. It is for simkit's own network: its types are no part of the API.
func (c *Card) PacketKeys(version byte) (keys ota.Keys, counter ota.Counter, found bool) {
	if c.profile.OTA == nil {
		return keys, 0, false
	}
	set, err := c.keysFor(ota.Header{SPI: ota.SPI{0x02}, KID: ota.NewKeyID(version, ota.Implicit)})
	return set.Keys, set.counter, err == nil
}
