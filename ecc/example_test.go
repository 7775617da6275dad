package ecc_test

import (
	"fmt"
	"log"

	"github.com/ssdsim/ssdsim/ecc"
)

func Example() {
	data := []byte("flash forgets")
	code, err := ecc.NewBCH(8, 3, len(data))
	if err != nil {
		log.Fatal(err)
	}
	parity := make([]byte, code.ParityLen())
	code.Encode(data, parity)

	data[0] ^= 0x20
	data[7] ^= 0x02
	parity[1] ^= 0x80
	fmt.Printf("%s\n", data)

	n, err := code.Decode(data, parity)
	fmt.Printf("%s: %d bits corrected, error %v\n", data, n, err)
	// Output:
	// Flash fmrgets
	// flash forgets: 3 bits corrected, error <nil>
}

func ExampleNewRS() {
	code, err := ecc.NewRS(10, 4, 518)
	if err != nil {
		log.Fatal(err)
	}
	data, parity := make([]byte, code.DataLen()), make([]byte, code.ParityLen())
	code.Encode(data, parity)

	copy(data[100:], "four")
	fmt.Println(code.Decode(data, parity))
	copy(data[100:], "seven")
	fmt.Println(code.Decode(data, parity))
	// Output:
	// 4 <nil>
	// 0 ecc: too many errors to correct
}
