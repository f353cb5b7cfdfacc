package hsm

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/google/go-tpm/tpm2"
)

func selection(pcrs ...uint) tpm2.TPMLPCRSelection {
	return tpm2.TPMLPCRSelection{PCRSelections: []tpm2.TPMSPCRSelection{{Hash: tpm2.TPMAlgSHA256, PCRSelect: tpm2.PCClientCompatible.PCRs(pcrs...)}}}
}

func (l link) readPCR(n uint) ([]byte, error) {
	if n > 23 {
		return nil, errors.New("there is no PCR of that number: they go from 0 to 23")
	}
	read, err := tpm2.PCRRead{PCRSelectionIn: selection(n)}.Execute(l)
	if err != nil {
		return nil, err
	}
	if len(read.PCRValues.Digests) != 1 {
		return nil, fmt.Errorf("the TPM has no SHA-256 value for PCR %d: enable that bank in the firmware", n)
	}
	return read.PCRValues.Digests[0].Buffer, nil
}

// pcrDigest is nil for no registers.
func (l link) pcrDigest(pcrs []uint) ([]byte, error) {
	if pcrs == nil {
		return nil, nil
	}
	digest := sha256.New()
	for _, n := range pcrs {
		value, err := l.readPCR(n)
		if err != nil {
			return nil, err
		}
		digest.Write(value)
	}
	return digest.Sum(nil), nil
}

// blankPCRs returns those registers that still have the value of a reset.
func (l link) blankPCRs(pcrs []uint) (blank []uint, err error) {
	for _, n := range pcrs {
		value, err := l.readPCR(n)
		if err != nil {
			return nil, err
		}
		if bytes.Count(value, []byte{0x00}) == len(value) || bytes.Count(value, []byte{0xFF}) == len(value) {
			blank = append(blank, n)
		}
	}
	return blank, nil
}

func (b tpmBlob) policyPCR() tpm2.PolicyPCR {
	return tpm2.PolicyPCR{PcrDigest: tpm2.TPM2BDigest{Buffer: b.PCRDigest}, Pcrs: selection(b.PCRs...)}
}

// satisfyPolicy runs in a session the commands whose digest the blob's template holds.
func (l link) satisfyPolicy(blob tpmBlob, session tpm2.Session) error {
	policy := blob.policyPCR()
	policy.PolicySession = session.Handle()
	_, err := policy.Execute(l)
	if errors.Is(err, tpm2.TPMRCValue) {
		return ErrPCRs
	}
	if err != nil || !blob.PIN {
		return err
	}
	_, err = tpm2.PolicyAuthValue{PolicySession: session.Handle()}.Execute(l)
	return err
}
