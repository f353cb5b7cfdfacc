package emu

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"simkit/internal/content/ota"
)

// overTheAir is what the card keeps from one download to the next, until a reset.
type overTheAir struct {
	parts     ota.Assembler
	reference byte // of the last receipt that was sent
	// A package is loaded in many packets, so the domain's session lasts while they use one key version.
	manager        *manager
	managerVersion byte
}

// A job is a packet that has passed every check.
type job struct {
	ota.Command
	target *ota.Target
	keys   packetKeys
}

// A rejection is why a packet is not run. It is for the log, and holds no secret.
type rejection struct {
	status ota.Status
	cause  error
}

func reject(status ota.Status, format string, args ...any) *rejection {
	return &rejection{status, fmt.Errorf(format, args...)}
}

// takePacket checks a packet, runs its script, and answers.
func (c *Card) takePacket(from sender, packet []byte) {
	sealed, err := ota.ParseCommand(from.bearer, packet)
	if err != nil {
		c.discard(from, err)
		return
	}
	j, rejected := c.admit(sealed)
	if rejected == nil {
		rejected = c.spendCounter(j)
	}
	if rejected != nil {
		c.logf("a packet for TAR %v is refused: %v: %w", sealed.TAR, rejected.status, rejected.cause)
		c.sendRefusal(from, sealed.Header, rejected.status)
		return
	}
	before := c.snapshot()
	result := c.runScript(j, c.resultRoom(from.bearer))
	if j.SPI.Receipt() == ota.Always {
		if err := c.sendReceipt(from, j, result); err != nil {
			c.logf("the receipt of a packet for TAR %v is lost: %w", j.TAR, err)
		}
	}
	if refresh, needed := c.refreshSince(before); needed && *c.profile.OTA.Refresh && j.target.Application != ota.ForDomain {
		_ = c.session.Send(refresh, nil) // it is known to fit
	}
}

// admit makes every check but the counter's. It changes nothing.
func (c *Card) admit(sealed ota.SealedCommand) (job, *rejection) {
	target := c.profile.OTA.Target(sealed.TAR[:])
	switch {
	case target == nil:
		return job{}, reject(ota.UnknownTAR, "it is not among the card's tars")
	case target.Application == ota.ForDomain && c.profile.ISD == nil, c.startOf(target) == nil:
		return job{}, reject(ota.UnknownTAR, "the card has no %s", target.Application)
	case !sealed.SPI.Meets(byte(*target.MinimumLevel)):
		return job{}, reject(ota.LevelTooLow, "its SPI starts with %02X, and the minimum is %02X", sealed.SPI[0], *target.MinimumLevel)
	}
	if err := checkReceiptWanted(sealed.SPI); err != nil {
		return job{}, &rejection{ota.SecurityError, err}
	}
	keys, err := c.keysFor(sealed.Header)
	if err != nil {
		return job{}, &rejection{ota.SecurityError, err}
	}
	if len(target.KeyVersions) > 0 && !slices.Contains(target.KeyVersions, int(keys.version)) {
		return job{}, reject(ota.SecurityError, "the TAR does not take key version %d", keys.version)
	}
	cmd, err := sealed.Open(keys.Keys)
	_, receiptErr := ota.Response{}.Seal(ota.SMS, sealed.Header, keys.Keys)
	switch err = cmp.Or(err, receiptErr); {
	case errors.Is(err, ota.ErrChecksum):
		return job{}, reject(ota.WrongChecksum, "it was changed, or made with other keys than those of version %d", keys.version)
	case errors.Is(err, ota.ErrCiphering):
		return job{}, &rejection{ota.CipheringError, err}
	case err != nil:
		return job{}, &rejection{ota.SecurityError, err}
	}
	return job{cmd, target, keys}, nil
}

// checkReceiptWanted keeps the card from using a key for a sender who has used none.
func checkReceiptWanted(spi ota.SPI) error {
	authenticated := spi.Checksum() == ota.CC
	switch {
	case spi.Receipt() > ota.OnError:
		return errors.New("its SPI asks for a receipt in a reserved way")
	case spi.ReceiptChecksum() == ota.CC && !authenticated:
		return errors.New("it asks for a receipt with a cryptographic checksum, and has none itself")
	case spi.ReceiptCiphered() && !authenticated && !spi.Ciphered():
		return errors.New("it asks for a ciphered receipt, and uses no key itself")
	}
	return nil
}

// spendCounter checks the packet's counter and puts it on the disk, so that no crash lets the script run again.
func (c *Card) spendCounter(j job) *rejection {
	status, store := j.SPI.CounterMode().Check(j.keys.counter, j.Counter)
	if status != ota.Done {
		return reject(status, "it has %v, and key version %d is at %v", j.Counter, j.keys.version, j.keys.counter)
	}
	if !store {
		return nil
	}
	j.keys.setCounter(j.Counter)
	c.dirty = true
	if err := c.save(); err != nil {
		j.keys.setCounter(j.keys.counter)
		return &rejection{ota.NoMemory, err}
	}
	return nil
}
