package export

import (
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"simkit/internal/keys/subscriber"
)

// The tags of a SoftSIM profile.
const (
	softSIMIMSI  = 0x01
	softSIMICCID = 0x02
	softSIMOPc   = 0x03
	softSIMK     = 0x04
	softSIMKIc   = 0x05
	softSIMKID   = 0x06
	softSIMSMSC  = 0x0C
)

func refuseForSoftSIM(e entry) error {
	if e.ICCID == "" {
		return errors.New("it has no ICCID, and the target takes no profile without one")
	}
	return nil
}

// softSIM writes the line with which an nRF91's SoftSIM is provisioned. A field's length counts hex digits.
func softSIM(w io.Writer, e entry) {
	field := func(tag byte, value []byte) { fmt.Fprintf(w, "%02x%02x%x", tag, 2*len(value), value) }
	field(softSIMIMSI, e.IMSI.Bytes())
	field(softSIMICCID, e.ICCID.Bytes())
	field(softSIMOPc, e.aka.OP)
	field(softSIMK, e.K)
	kic, kid := softSIMKeys(e)
	field(softSIMKIc, kic)
	field(softSIMKID, kid)
	if smsc := e.settings.SMSC; smsc != nil && *smsc != "" {
		field(softSIMSMSC, smsc.Bytes())
	}
	fmt.Fprintln(w)
}

// softSIMKeys returns those of the row's first OTA set that has both, in the one length that the firmware takes.
func softSIMKeys(e entry) (kic, kid []byte) {
	for version := 1; version <= subscriber.LastOTAVersion; version++ {
		set, _ := e.KeySets.Get(subscriber.OTASet(version))
		kic, kid = set.Keys[subscriber.KIC], set.Keys[subscriber.KID]
		if len(kic) == 16 && len(kid) == 16 {
			return kic, kid
		}
	}
	return otaKey(e.K, "KIc"), otaKey(e.K, "KID")
}

// otaKey stands in for a key that the firmware insists on and that the row lacks. It opens the
// SoftSIM's files to a short message, so it is as secret as K, and the same at each export.
func otaKey(k []byte, name string) []byte {
	mac := hmac.New(sha256.New, k)
	mac.Write([]byte("simkit SoftSIM " + name))
	return mac.Sum(nil)[:16]
}
