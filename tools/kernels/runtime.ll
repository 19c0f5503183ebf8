; The part of numba's runtime that the kernels need on every target. native.ll and wasm.ll have the rest.

declare double @llvm.sqrt.f64(double)

define double @sqrt(double %x) {
  %root = call double @llvm.sqrt.f64(double %x)
  ret double %root
}

; The strides of a C-contiguous array in a new shape. numba reshapes no other kind.
define i32 @numba_attempt_nocopy_reshape(i64 %old_rank, ptr %old_shape, ptr %old_strides,
                                         i64 %rank, ptr %shape, ptr %strides, i64 %item, i32 %fortran) {
entry:
  br label %axis
axis:
  %left = phi i64 [%rank, %entry], [%i, %axis]
  %stride = phi i64 [%item, %entry], [%outer, %axis]
  %i = sub i64 %left, 1
  %stride_at = getelementptr i64, ptr %strides, i64 %i
  store i64 %stride, ptr %stride_at
  %length_at = getelementptr i64, ptr %shape, i64 %i
  %length = load i64, ptr %length_at
  %outer = mul i64 %stride, %length
  %more = icmp sgt i64 %i, 0
  br i1 %more, label %axis, label %done
done:
  %contiguous = icmp eq i32 %fortran, 0
  %result = zext i1 %contiguous to i32
  ret i32 %result
}
