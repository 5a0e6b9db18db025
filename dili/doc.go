// Package dili is an ordered map from int64 to uint64, built on the DILI learned index.
package dili
