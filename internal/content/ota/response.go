package ota

// A Response is a proof of receipt in plain.
type Response struct {
	TAR     TAR
	Counter Counter
	Status  Status
	Data    []byte
}

// Seal returns the packet, secured as the command's header asks. For SMS it starts with its user data header, 027100.
func (r Response) Seal(b Bearer, asked Header, keys Keys) ([]byte, error) {
	p, err := newProtection(asked, asked.SPI.ReceiptChecksum(), asked.SPI.ReceiptCiphered(), keys)
	if err != nil {
		return nil, err
	}
	return responseKind.seal(b, p, r.TAR[:], append(r.Counter.Bytes(), 0, byte(r.Status)), r.Data)
}

// PlainRefusal returns the receipt for a sender that has not been authenticated. It uses no key, and tells no counter.
func PlainRefusal(b Bearer, tar TAR, s Status) []byte {
	packet, _ := Response{TAR: tar, Status: s}.Seal(b, Header{}, Keys{}) // it needs no key, and is short
	return packet
}

// A Receipt is a response as its receiver has opened it.
type Receipt struct {
	Response
	// Unsecured is set if it lacks the checksum or the ciphering that was asked for. Cards refuse
	// so, but anyone could have made it: it is no proof of success.
	Unsecured bool
}

// ResponseTAR returns the one clear field of a response packet.
func ResponseTAR(b Bearer, packet []byte) (TAR, error) {
	f, err := responseKind.parse(b, packet)
	if err != nil {
		return TAR{}, err
	}
	return TAR(f.clearBytes()), nil
}

// OpenResponse opens the receipt of a command with the given header. The caller compares its TAR and counter.
func OpenResponse(b Bearer, packet []byte, asked Header, keys Keys) (Receipt, error) {
	f, err := responseKind.parse(b, packet)
	if err != nil {
		return Receipt{}, err
	}
	checksum := asked.SPI.ReceiptChecksum()
	ciphered := asked.SPI.ReceiptCiphered()
	const leastBlock = 8
	unsecured := f.sumSize == 0 && (checksum != NoChecksum || ciphered && len(f.body)%leastBlock != 0)
	if unsecured {
		checksum = NoChecksum
		ciphered = false
	}
	p, err := newProtection(asked, checksum, ciphered, keys)
	if err != nil {
		return Receipt{}, err
	}
	secured, data, err := f.open(p)
	if err != nil {
		return Receipt{}, err
	}
	return Receipt{Response{TAR(f.clearBytes()), CounterFrom([5]byte(secured)), Status(secured[6]), data}, unsecured}, nil
}
