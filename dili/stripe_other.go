//go:build purego

package dili

func ownStripe() uint64 { return 0 }
