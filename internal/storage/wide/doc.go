// Package wide is an ordered map from byte strings to numbers, kept in one dili
// index. It is what lets dili serve keys of any width.
//
// The idea is Masstree's (Mao, Kohler and Morris, EuroSys 2012): index a few
// bytes of the key, and go on to the next few only where many keys share them.
//
// # Terms
//
// A layer holds the keys that start alike. It skips a prefix, which all of its
// keys have next, and indexes the four bytes after that, its window. A layer's
// number and a window's bytes make a word, which is a key of the dili index. The
// value under a word is a cell, and stands for all keys with that window:
//
//   - an inline cell holds one key that ends within two bytes of the window;
//   - a bucket is a short sorted list of tails, the bytes after the window;
//   - a link leads to another layer.
//
// Here are four keys, if a bucket could hold only two:
//
//	layer  prefix  window  cell
//	0      "www."  "abc."  bucket: "com/a", "org"     www.abc.com/a  www.abc.org
//	               "exam"  link to layer 1
//	1      "ple."  "com/"  inline: "x"                www.example.com/x
//	               "org"   inline                     www.example.org
//
// # Why one index
//
// Masstree gives each layer a tree. With all layers in one, a batch of lookups
// is one dili batch for each level, whichever layers its keys are in, so their
// cache misses always overlap. A layer costs only its header.
//
// # Changes
//
// A bucket that outgrows its limit bursts into a layer. A key that departs from
// a layer's prefix puts a new layer above that one. Neither moves more than a
// bucket's keys, so keys unlike those that the tree was built on cause no rebuild.
//
// # Caveats
//
// No stored key may be a prefix of another; a key that is only looked for may be
// anything. Values are at most MaxValue. A Tree may have many readers or one
// writer at a time. Nothing in it is stored on disk.
package wide
