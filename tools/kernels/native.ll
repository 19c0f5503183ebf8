; The kernels' runtime on a processor. It calls nothing outside but the allocator that @host names.

; cfcore/kernels/native.py fills in malloc, free, and whether they follow Windows' calling convention.
%Host = type {ptr, ptr, i64}
@host = dso_local global %Host zeroinitializer

; Before each array or record. Only the thread that made it counts its references.
%Header = type {i64, ptr, ptr}  ; references, destructor or null, data

define ptr @call_host(i64 %which, i64 %argument) noinline {
  %function_at = getelementptr ptr, ptr @host, i64 %which
  %function = load ptr, ptr %function_at
  %convention_at = getelementptr %Host, ptr @host, i64 0, i32 2
  %convention = load i64, ptr %convention_at
  %is_windows = icmp ne i64 %convention, 0
  br i1 %is_windows, label %windows, label %others
windows:
  %from_windows = call win64cc ptr %function(i64 %argument)
  ret ptr %from_windows
others:
  %from_others = call ptr %function(i64 %argument)
  ret ptr %from_others
}

; The data starts on the first cache line, of 64 bytes, after the header.
define ptr @NRT_MemInfo_alloc_dtor(i64 %bytes, ptr %destructor) noinline {
  %padded = add i64 %bytes, 88
  %header = call ptr @call_host(i64 0, i64 %padded)
  %failed = icmp eq ptr %header, null
  br i1 %failed, label %done, label %fill
fill:
  %address = ptrtoint ptr %header to i64
  %beyond = add i64 %address, 87
  %aligned = and i64 %beyond, -64
  %data = inttoptr i64 %aligned to ptr
  store i64 1, ptr %header
  %destructor_at = getelementptr %Header, ptr %header, i64 0, i32 1
  store ptr %destructor, ptr %destructor_at
  %data_at = getelementptr %Header, ptr %header, i64 0, i32 2
  store ptr %data, ptr %data_at
  br label %done
done:
  ret ptr %header
}

define ptr @NRT_MemInfo_alloc_aligned(i64 %bytes, i32 %alignment) {
  %header = call ptr @NRT_MemInfo_alloc_dtor(i64 %bytes, ptr null)
  ret ptr %header
}

define ptr @NRT_MemInfo_data_fast(ptr %header) {
  %data_at = getelementptr %Header, ptr %header, i64 0, i32 2
  %data = load ptr, ptr %data_at
  ret ptr %data
}

; An array that the caller owns has no header.
define void @NRT_incref(ptr %header) noinline {
  %borrowed = icmp eq ptr %header, null
  br i1 %borrowed, label %done, label %count
count:
  %before = load i64, ptr %header
  %after = add i64 %before, 1
  store i64 %after, ptr %header
  br label %done
done:
  ret void
}

define void @NRT_decref(ptr %header) noinline {
  %borrowed = icmp eq ptr %header, null
  br i1 %borrowed, label %done, label %count
count:
  %before = load i64, ptr %header
  %after = sub i64 %before, 1
  store i64 %after, ptr %header
  %unused = icmp eq i64 %after, 0
  br i1 %unused, label %last, label %done
last:
  %destructor_at = getelementptr %Header, ptr %header, i64 0, i32 1
  %destructor = load ptr, ptr %destructor_at
  %is_array = icmp eq ptr %destructor, null
  br i1 %is_array, label %free, label %destroy
destroy:
  %data = call ptr @NRT_MemInfo_data_fast(ptr %header)
  call void %destructor(ptr %data, i64 0, ptr null)
  br label %free
free:
  %address = ptrtoint ptr %header to i64
  call ptr @call_host(i64 1, i64 %address)
  br label %done
done:
  ret void
}

; The entry point by which Python gives back an array that a kernel has returned.
define i32 @release(ptr %unused, ptr %header) {
  call void @NRT_decref(ptr %header)
  ret i32 0
}

; What LLVM expects of the C library. It vectorises these loops, and "no-builtins" keeps them from calling themselves.
define dso_local ptr @memset(ptr %target, i32 %value, i64 %bytes) noinline "no-builtins" {
entry:
  %byte = trunc i32 %value to i8
  br label %test
test:
  %i = phi i64 [0, %entry], [%next, %write]
  %more = icmp ult i64 %i, %bytes
  br i1 %more, label %write, label %done
write:
  %to = getelementptr i8, ptr %target, i64 %i
  store i8 %byte, ptr %to
  %next = add nuw i64 %i, 1
  br label %test
done:
  ret ptr %target
}

define dso_local ptr @memcpy(ptr %target, ptr %source, i64 %bytes) noinline "no-builtins" {
entry:
  br label %test
test:
  %i = phi i64 [0, %entry], [%next, %write]
  %more = icmp ult i64 %i, %bytes
  br i1 %more, label %write, label %done
write:
  %from = getelementptr i8, ptr %source, i64 %i
  %byte = load i8, ptr %from
  %to = getelementptr i8, ptr %target, i64 %i
  store i8 %byte, ptr %to
  %next = add nuw i64 %i, 1
  br label %test
done:
  ret ptr %target
}

define dso_local ptr @memmove(ptr %target, ptr %source, i64 %bytes) noinline "no-builtins" {
entry:
  %downwards = icmp ule ptr %target, %source
  br i1 %downwards, label %forwards, label %test
forwards:
  call ptr @memcpy(ptr %target, ptr %source, i64 %bytes) nobuiltin
  br label %done
test:
  %left = phi i64 [%bytes, %entry], [%i, %write]
  %more = icmp ne i64 %left, 0
  br i1 %more, label %write, label %done
write:
  %i = sub i64 %left, 1
  %from = getelementptr i8, ptr %source, i64 %i
  %byte = load i8, ptr %from
  %to = getelementptr i8, ptr %target, i64 %i
  store i8 %byte, ptr %to
  br label %test
done:
  ret ptr %target
}

; For processors without SSE4.1. From 2^52 up, every number is whole.
declare double @llvm.fabs.f64(double)

define dso_local double @ceil(double %x) "no-builtins" {
  %integer = fptosi double %x to i64
  %truncated = sitofp i64 %integer to double
  %is_below = fcmp olt double %truncated, %x
  %step = uitofp i1 %is_below to double
  %rounded = fadd double %truncated, %step
  %size = call double @llvm.fabs.f64(double %x)
  %has_fraction = fcmp olt double %size, 0x4330000000000000
  %result = select i1 %has_fraction, double %rounded, double %x
  ret double %result
}
