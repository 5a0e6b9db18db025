//go:build purego

package dili

// Without unsafe, every value goes in a page.

func fitsWord[V any]() bool { return false }

func toWord[V any](V) uint64 { panic("dili: no value fits a word") }

func fromWord[V any](uint64) V { panic("dili: no value fits a word") }
