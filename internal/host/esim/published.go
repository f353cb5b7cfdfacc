package esim

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"sync"

	"simkit/card/fs"
	"simkit/internal/content/model"
	"simkit/internal/content/saip"
	"simkit/profiles"
)

// A secret is one of a package's, under a name that does not show it.
type secret struct {
	name  string
	value []byte
}

func secretsOf(c *saip.Card) (all []secret) {
	for _, context := range akaContexts {
		if parameters, found := c.AKA[context]; found {
			all = append(all, secret{"K", parameters.Key.K}, secret{"OPc", parameters.Key.OP})
		}
	}
	for _, pin := range c.PINs {
		all = append(all, secret{pin.Ref.String(), pin.Value[:]})
		if pin.PUK != nil {
			all = append(all, secret{strings.Replace(pin.Ref.String(), "PIN", "PUK", 1), pin.PUK.Value[:]})
		}
	}
	addSet := func(version byte, keys ...[]byte) {
		for _, key := range keys {
			all = append(all, secret{fmt.Sprintf("key set %02X", version), key})
		}
	}
	if c.OTA != nil {
		for _, k := range *c.OTA.KeySets {
			addSet(byte(k.Version), k.KIc, k.KID, k.KIK)
		}
	}
	if c.ISD != nil {
		for _, k := range *c.ISD.KeySets {
			addSet(byte(k.Version), k.ENC, k.MAC, k.DEK)
		}
	}
	return slices.DeleteFunc(all, func(s secret) bool { return s.value == nil })
}

// published are the secrets of the profiles that others start from. A dump has the test USIM's codes in place of the card's.
var published = sync.OnceValue(func() (values [][]byte) {
	for _, name := range []string{model.TestUSIM.Name, "ts48", "sysmousim-sjs1"} {
		p, _ := profiles.Load(name) // they are tested
		c, _ := convert(p)
		_ = c.takeKeys(p)
		for _, s := range secretsOf(c.Card) {
			values = append(values, s.value)
		}
	}
	return values
})

// warnOfPublished names the secrets that are no secret.
func warnOfPublished(c *saip.Card) []string {
	var names []string
	for _, s := range secretsOf(c) {
		known := slices.ContainsFunc(published(), func(value []byte) bool { return bytes.Equal(value, s.value) })
		if known && !slices.Contains(names, s.name) {
			names = append(names, s.name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{"warning: these have the values of a built-in profile, as the codes in a dump do, so anyone knows them: " + strings.Join(names, ", ")}
}

// TakeCodes puts the codes that a card has accepted into its dump, which has placeholders for them. Any may be nil.
func TakeCodes(dump *profiles.Profile, pin1, adm *[8]byte) {
	for ref, value := range map[fs.KeyRef]*[8]byte{fs.PIN1: pin1, fs.ADM1: adm} {
		if pin := dump.PIN(ref); pin != nil && value != nil {
			pin.Value = *value
		}
	}
}
