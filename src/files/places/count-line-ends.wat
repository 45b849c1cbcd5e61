;; Counts line ends, as `countPlainly` in line-ends-counter.ts does. It compares 16 bytes at a time.
(module
  (import "scan" "memory" (memory 1))

  ;; Looks at the bytes from $at up to $end, and up to 15 beyond. The byte before $at is the one before them in the input.
  ;; A sum has 16 bits, which is enough for 256 KiB.
  (func (export "countLineEnds") (param $at i32) (param $end i32) (result i32)
    (local $lf v128) (local $cr v128) (local $bytes v128) (local $sums v128)
    (local.set $lf (i8x16.splat (i32.const 0x0a)))
    (local.set $cr (i8x16.splat (i32.const 0x0d)))
    (loop $eachVector
      (local.set $bytes (v128.load (local.get $at)))
      (local.get $sums)
      ;; A CR counts, and so does an LF that follows no CR. Each match is -1.
      (v128.andnot
        (i8x16.eq (local.get $bytes) (local.get $lf))
        (i8x16.eq (v128.load (i32.sub (local.get $at) (i32.const 1))) (local.get $cr)))
      (v128.or (i8x16.eq (local.get $bytes) (local.get $cr)))
      (local.set $sums (i16x8.sub (i16x8.extadd_pairwise_i8x16_s)))
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br_if $eachVector (i32.lt_u (local.get $at) (local.get $end))))
    (local.set $sums (i32x4.extadd_pairwise_i16x8_u (local.get $sums)))
    (i32.add
      (i32.add (i32x4.extract_lane 0 (local.get $sums)) (i32x4.extract_lane 1 (local.get $sums)))
      (i32.add (i32x4.extract_lane 2 (local.get $sums)) (i32x4.extract_lane 3 (local.get $sums))))))
