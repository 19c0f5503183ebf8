; The kernels' runtime in a browser. lab/solver/machine.js supplies @allocate,
; and frees everything at once between jobs, so references need no counting.

declare ptr @allocate(double)

define ptr @NRT_MemInfo_alloc_aligned(i64 %bytes, i32 %alignment) {
  %size = uitofp i64 %bytes to double
  %data = call ptr @allocate(double %size)
  ret ptr %data
}

define ptr @NRT_MemInfo_alloc_dtor(i64 %bytes, ptr %destructor) {
  %data = call ptr @NRT_MemInfo_alloc_aligned(i64 %bytes, i32 8)
  ret ptr %data
}

define ptr @NRT_MemInfo_data_fast(ptr %data) {
  ret ptr %data
}

define void @NRT_incref(ptr %data) {
  ret void
}

define void @NRT_decref(ptr %data) {
  ret void
}

; The size of an array, without the 128-bit product that wasm32 lacks. A factor from 2^31 counts as overflow.
define {i64, i1} @checked_product(i64 %a, i64 %b) {
  %product = mul i64 %a, %b
  %either = or i64 %a, %b
  %large = icmp ugt i64 %either, 2147483647
  %half = insertvalue {i64, i1} undef, i64 %product, 0
  %whole = insertvalue {i64, i1} %half, i1 %large, 1
  ret {i64, i1} %whole
}
