package aka

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"slices"
)

// KASME derives the LTE master key (TS 33.401, A.2). plmn is the serving
// network as coded in NAS messages; sqnXorAK is the first six bytes of AUTN.
func KASME(ck, ik [16]byte, plmn [3]byte, sqnXorAK [6]byte) [32]byte {
	return kdf(ck, ik, 0x10, plmn[:], sqnXorAK[:])
}

// RESStar derives the 5G response (TS 33.501, A.4). A serving network name
// looks like "5G:mnc001.mcc001.3gppnetwork.org".
func RESStar(ck, ik [16]byte, servingNetwork string, rand [16]byte, res []byte) [16]byte {
	out := kdf(ck, ik, 0x6B, []byte(servingNetwork), rand[:], res)
	return [16]byte(out[16:])
}

// kdf is the generic derivation of TS 33.220, B.2, keyed with CK and IK.
func kdf(ck, ik [16]byte, fc byte, params ...[]byte) [32]byte {
	s := []byte{fc}
	for _, p := range params {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	mac := hmac.New(sha256.New, slices.Concat(ck[:], ik[:]))
	mac.Write(s)
	return [32]byte(mac.Sum(nil))
}
