package gp

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/des"
	"slices"

	"github.com/aead/cmac"
)

// must is for the ciphers' only error, a key's length, which [Key.Check] has ruled out.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func newAES(key []byte) cipher.Block { return must(aes.NewCipher(key)) }

func newDES(key []byte) cipher.Block { return must(des.NewCipher(key[:8])) }

func newTripleDES(key []byte) cipher.Block {
	return must(des.NewTripleDESCipher(slices.Concat(key, key)[:24]))
}

func aesCMAC(key []byte, parts ...[]byte) []byte {
	return must(cmac.Sum(slices.Concat(parts...), newAES(key), aes.BlockSize))
}

// retailMAC is ISO/IEC 9797-1 algorithm 3: single DES, and triple DES for the last block.
func retailMAC(key, iv []byte, parts ...[]byte) []byte {
	data := pad(slices.Concat(parts...), des.BlockSize)
	last := len(data) - des.BlockSize
	if last > 0 {
		iv = encryptCBC(newDES(key), iv, data[:last])[last-des.BlockSize:]
	}
	return encryptCBC(newTripleDES(key), iv, data[last:])
}

func eachBlock(crypt func(dst, src []byte), size int, data []byte) []byte {
	out := make([]byte, len(data))
	for i := 0; i < len(data); i += size {
		crypt(out[i:], data[i:])
	}
	return out
}

func encryptECB(b cipher.Block, data []byte) []byte { return eachBlock(b.Encrypt, b.BlockSize(), data) }

// encryptCBC takes whole blocks. An iv of nil is zeros.
func encryptCBC(b cipher.Block, iv, data []byte) []byte {
	out := make([]byte, len(data))
	cipher.NewCBCEncrypter(b, orZeros(iv, b.BlockSize())).CryptBlocks(out, data)
	return out
}

func decryptCBC(b cipher.Block, iv, data []byte) []byte {
	out := make([]byte, len(data))
	cipher.NewCBCDecrypter(b, orZeros(iv, b.BlockSize())).CryptBlocks(out, data)
	return out
}

func orZeros(b []byte, n int) []byte {
	if b == nil {
		return make([]byte, n)
	}
	return b
}

// pad adds 80, and then zeros to the end of a block.
func pad(data []byte, size int) []byte {
	return slices.Concat(data, []byte{0x80}, make([]byte, size-1-len(data)%size))
}

// decryptPadded undoes pad and encryptCBC. No data stays none.
func decryptPadded(b cipher.Block, iv, data []byte) ([]byte, bool) {
	if len(data) == 0 || len(data)%b.BlockSize() != 0 {
		return nil, len(data) == 0
	}
	plain, found := bytes.CutSuffix(bytes.TrimRight(decryptCBC(b, iv, data), "\x00"), []byte{0x80})
	return plain, found && len(data)-len(plain) <= b.BlockSize()
}
