# stars proxies: files with a list of operations that are still to be done. Only `st_as_stars()`
# knows what those give. Until then a proxy's names and dimensions may be stale, and its `[` counts
# from the start of the file. So a proxy stays on disk only if a part of it can safely be read
# alone, and that part is chosen here.

# Operations under which a cell's value depends on that cell alone.
cellwise_operations <- c(
  c("+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "!", "&", "|"),
  c("abs", "sign", "sqrt", "floor", "ceiling", "trunc", "round", "signif", "exp", "expm1"),
  c("log", "log2", "log10", "log1p", "cos", "sin", "tan", "acos", "asin", "atan")
)

#' A raster whose names and dimensions are true, which is read from its files if need be
#' @param raster A `SpatRaster` or a `stars`.
#' @param name String: the argument.
#' @noRd
settled_raster <- function(raster, name) {
  if (!inherits(raster, "stars_proxy") || is_divisible_proxy(raster)) {
    return(raster)
  }
  check_size(
    prod(dim(raster)) * length(raster),
    "pixels",
    paste(backquote(name), "is a stars proxy that can only be read whole, and has"),
    "Crop it and call `stars::st_as_stars()`, or write it to a file and read that"
  )
  read_proxy(raster, name)
}

#' Whether `proxy_part()` gives the same cells as the whole proxy would
#' @param proxy A `stars_proxy`.
#' @noRd
is_divisible_proxy <- function(proxy) {
  dims <- dim(proxy)
  axes <- attr(stars::st_dimensions(proxy), "raster")$dimensions
  is_file <- function(source) is.character(source) && length(source) == 1
  all(
    identical(class(proxy), c("stars_proxy", "stars")),
    is.null(attr(proxy, "RasterIO")),
    is.null(attr(proxy, "resolutions")),
    identical(names(dims)[1:2], axes),
    length(dims) == 2 || (length(dims) == 3 && (names(dims)[3] == "band" || dims[3] == 1)),
    vapply(unclass(proxy), is_file, NA),
    vapply(attr(proxy, "call_list"), is_cellwise, NA)
  )
}

#' Whether a pending operation treats each cell alone, and all alike
#' @param call A call, with its arguments in its environment.
#' @noRd
is_cellwise <- function(call) {
  if (!is.call(call) || !deparse1(call[[1]]) %in% cellwise_operations) {
    return(FALSE)
  }
  others <- lapply(all.vars(call[-2]), get0, environment(call))
  all(vapply(others, is_number, NA))
}

#' A part of a proxy, still on disk
#' @param ranges List of runs of indices, named by dimension.
#' @inheritParams is_divisible_proxy
#' @noRd
proxy_part <- function(proxy, ranges) {
  dimensions <- attr(proxy, "dimensions")
  for (axis in names(ranges)) {
    along <- dimensions[[axis]]
    along[c("from", "to")] <- as.list(along$from - 1 + range(ranges[[axis]]))
    along["values"] <- list(along$values[ranges[[axis]]])
    dimensions[[axis]] <- along
  }
  `attr<-`(proxy, "dimensions", dimensions)
}

#' One attribute of a stars raster. A proxy stays on disk.
#' @param k Whole number.
#' @inheritParams settled_raster
#' @noRd
stars_attribute <- function(raster, k) {
  if (!inherits(raster, "stars_proxy")) {
    return(raster[k])
  }
  `attributes<-`(unclass(raster)[k], replace(attributes(raster), "names", names(raster)[k]))
}

#' A proxy in memory, with its operations done
#' @inheritParams is_divisible_proxy
#' @inheritParams settled_raster
#' @noRd
read_proxy <- function(proxy, name) {
  tryCatch(stars::st_as_stars(proxy), error = function(e) {
    abort(
      "file",
      paste(backquote(name), "is a stars proxy that cannot be read:", conditionMessage(e)),
      "Check that its files exist, and that `stars::st_as_stars()` works on it."
    )
  })
}
