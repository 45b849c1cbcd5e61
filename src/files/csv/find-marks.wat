;; Lists the marks of some UTF-8, as `listMarksPlainly` in marks.ts does for text. It compares 16 bytes at a time.
(module
  (import "scan" "memory" (memory 1))

  ;; The bytes begin at address 0, and their marks go to $list. Up to 63 bytes beyond $length are looked at too.
  (func (export "listMarks") (param $length i32) (param $delimiter i32) (param $list i32)
    (local $stretch i32) (local $offset i32) (local $bytes v128) (local $found i64)
    (local $at i32) (local $code i32) (local $extraBytes i32)
    (loop $eachStretch
      ;; Sets a bit of $found for each of the next 64 bytes that is a mark, or begins a character outside ASCII.
      (local.set $offset (i32.const 0))
      (loop $eachVector
        (local.set $bytes (v128.load (i32.add (local.get $stretch) (local.get $offset))))
        (i8x16.eq (local.get $bytes) (i8x16.splat (local.get $delimiter)))
        (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 0x22))))
        (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 0x0a))))
        (v128.or (i8x16.eq (local.get $bytes) (i8x16.splat (i32.const 0x0d))))
        (v128.or (i8x16.ge_u (local.get $bytes) (i8x16.splat (i32.const 0xc0))))
        (i64.shl (i64.extend_i32_u (i8x16.bitmask)) (i64.extend_i32_u (local.get $offset)))
        (local.set $found (i64.or (local.get $found)))
        (local.set $offset (i32.add (local.get $offset) (i32.const 16)))
        (br_if $eachVector (i32.lt_u (local.get $offset) (i32.const 64))))

      ;; Takes the lowest bit, until none is left.
      (block $done
        (loop $eachBit
          (br_if $done (i64.eqz (local.get $found)))
          (local.set $at (i32.add (local.get $stretch) (i32.wrap_i64 (i64.ctz (local.get $found)))))
          (local.set $found (i64.and (local.get $found) (i64.sub (local.get $found) (i64.const 1))))
          (local.set $code (i32.load8_u (local.get $at)))
          (if (i32.lt_u (local.get $code) (i32.const 0xc0))
            (then
              (i32.store (local.get $list)
                (i32.or (i32.shl (i32.sub (local.get $at) (local.get $extraBytes)) (i32.const 8)) (local.get $code)))
              (local.set $list (i32.add (local.get $list) (i32.const 4))))
            (else
              ;; Two bytes or three are one code unit, and four are two.
              (select (i32.const 1) (i32.const 2) (i32.lt_u (local.get $code) (i32.const 0xe0)))
              (local.set $extraBytes (i32.add (local.get $extraBytes)))))
          (br $eachBit)))

      (local.set $stretch (i32.add (local.get $stretch) (i32.const 64)))
      (br_if $eachStretch (i32.lt_u (local.get $stretch) (local.get $length))))
    (i32.store (local.get $list) (i32.const 0))))
