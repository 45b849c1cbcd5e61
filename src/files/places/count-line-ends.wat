;; Counts line ends, as `countPlainly` in line-ends-counter.ts does. It compares 16 bytes at a time.
(module
  (import "scan" "memory" (memory 1))

  ;; Looks at the bytes from $at up to $end, and up to 15 beyond. The byte before $at is the one before them in the input.
  (func (export "countLineEnds") (param $at i32) (param $end i32) (result i32)
    (local $bytes v128) (local $count i32)
    (loop $eachVector
      (local.set $bytes (v128.load (local.get $at)))
      ;; A CR counts, and so does an LF that follows no CR.
      (v128.andnot
        (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 0x0a)))
        (i8x16.eq (v128.load (i32.sub (local.get $at) (i32.const 1))) (i8x16.splat (i32.const 0x0d))))
      (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 0x0d))))
      (local.set $count (i32.add (i32.popcnt (i8x16.bitmask)) (local.get $count)))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $eachVector (i32.lt_u (local.get $at) (local.get $end))))
    (local.get $count)))
