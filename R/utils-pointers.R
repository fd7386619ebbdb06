# terra's objects in users' code. Each is a pointer, which changes in place, and which is dead once
# it has been saved or sent to a worker: using it then can crash R. So frozen code holds the object
# packed as plain data, and each process unpacks it when it is first read.

pointer_classes <- c(
  "SpatRaster",
  "SpatVector",
  "SpatExtent",
  "SpatRasterDataset",
  "SpatRasterCollection",
  "SpatVectorCollection",
  "SpatVectorProxy"
)
# The most values of a raster on disk that are copied into a fit, or 200 MB.
most_packed_values <- 2.5e7
lost_pointer <- "a terra object that was lost with its R session"

# What this process knows about environments, by their addresses. None of it is saved with a fit.
process_notes <- new.env(parent = emptyenv())

#' A value that is computed once in each process, and kept for as long as an environment lives
#' @param owner Environment.
#' @param value Expression, whose value must not refer to `owner`.
#' @noRd
once_for <- function(owner, value) {
  key <- format.default(owner)
  if (is.null(process_notes[[key]])) {
    process_notes[[key]] <- list(value)
    reg.finalizer(owner, forget_notes)
  }
  process_notes[[key]][[1]]
}

#' Drops what is known about an environment, before its address is used again
#' @inheritParams once_for
#' @noRd
forget_notes <- function(owner) rm(list = format.default(owner), envir = process_notes)

#' An object with a function applied to its parts of some classes, through lists at any depth
#' @param value Any object.
#' @param f Function of one part.
#' @param classes Character vector.
#' @noRd
replace_parts <- function(value, f, classes) rapply(list(value), f, classes, how = "replace")[[1]]

#' Whether an object has a part of some classes
#' @inheritParams replace_parts
#' @noRd
has_part <- function(value, classes) any(rapply(list(value), function(part) TRUE, classes))

#' Binds a name to a value, with a copy of each terra object in it that outlives the process
#' @param name String.
#' @param scope Environment.
#' @inheritParams replace_parts
#' @noRd
bind_copy <- function(name, value, scope) {
  if (is.language(value) || !has_part(value, pointer_classes)) {
    return(assign(name, value, scope))
  }
  packed <- replace_parts(value, function(object) pack_pointer(object, name), pointer_classes)
  makeActiveBinding(name, packed_binding(packed, name), scope)
}

#' The active binding that gives a packed value its terra objects again
#' @param packed Any object, with parts from `pack_pointer()`.
#' @inheritParams bind_copy
#' @noRd
packed_binding <- function(packed, name) {
  force(packed)
  force(name)
  function(value) {
    if (missing(value)) unpack_pointers(packed, name) else packed <<- value
  }
}

#' A terra object as an environment that holds its plain `data`, if it can be copied
#' @param object An object of one of `pointer_classes`.
#' @inheritParams bind_copy
#' @noRd
pack_pointer <- function(object, name) {
  need_package("terra", name)
  packed <- structure(new.env(parent = emptyenv()), class = "ppkrige_packed")
  if (length(dead_pointers(object)) > 0) {
    return(packed)
  }
  is_large <- inherits(object, "SpatRaster") &&
    terra::ncell(object) * terra::nlyr(object) > most_packed_values &&
    !all(terra::inMemory(object))
  packed$data <- if (!is_large) plain_data(object)
  if (is.null(packed$data)) {
    warn(
      "unsaved",
      paste(backquote(name), "holds a", class(object)[1], "that cannot be copied into the fit."),
      "The fit works only in this session, and only while that object and its files are kept.",
      "Crop a large raster, take a layer out of a collection, or pass the layer itself in `data`."
    )
    once_for(packed, object)
  }
  packed
}

#' What makes a terra object again, or `NULL`
#' @inheritParams pack_pointer
#' @noRd
plain_data <- function(object) {
  if (inherits(object, "SpatExtent")) {
    return(list(limits = as.vector(terra::ext(object))))
  }
  # `wrap()` writes a raster's layout as code, which rounds its limits and fails on a quote.
  layout <- if (inherits(object, "SpatRaster")) {
    limits <- as.vector(terra::ext(object))
    list(limits = limits, names = names(object), bool = terra::is.bool(object))
  }
  if (!is.null(layout)) {
    names(object) <- gsub("['\\\\]", "_", layout$names)
  }
  wrapped <- tryCatch(suppressWarnings(terra::wrap(object)), error = function(e) NULL)
  if (!is.null(wrapped)) c(layout, list(wrapped = wrapped))
}

#' A terra object, made again
#' @param data List, from `plain_data()`; or `NULL`.
#' @inheritParams bind_copy
#' @noRd
live_object <- function(data, name) {
  if (is.null(data)) {
    abort_dead_pointer(backquote(name))
  }
  need_package("terra", name)
  if (is.null(data$wrapped)) {
    return(terra::ext(data$limits))
  }
  object <- suppressWarnings(terra::unwrap(data$wrapped))
  if (!is.null(data$limits)) {
    object <- if (all(data$bool)) terra::as.bool(object) else object
    terra::ext(object) <- terra::ext(data$limits)
    names(object) <- data$names
  }
  object
}

#' A value with live terra objects in place of its packed ones. Saved fits call this by name.
#' @inheritParams packed_binding
#' @noRd
unpack_pointers <- function(packed, name) {
  unpack <- function(part) once_for(part, live_object(part$data, name))
  replace_parts(packed, unpack, "ppkrige_packed")
}

#' Refuses to use a terra object from another process
#' @param subject String: how the message calls it.
#' @noRd
abort_dead_pointer <- function(subject) {
  abort(
    "unsaved",
    paste0("A function reads ", subject, ", ", lost_pointer, "."),
    "Read that layer again and fit again. A layer in `data` is always saved with the fit."
  )
}

#' The dead C++ objects that can be reached from an object, by any path and without running code
#' @inheritParams replace_parts
#' @return List of the environments in which Rcpp keeps them.
#' @noRd
dead_pointers <- function(value) {
  dead <- list()
  visit <- function(part) {
    if (is.environment(part) && is_rcpp(part)) {
      part <- as.environment(part)
      if (!is_live(part)) {
        dead[[length(dead) + 1]] <<- part
      }
      # A name in its place keeps `serialize()` out of it.
      "Rcpp"
    }
  }
  sink <- file(nullfile(), "wb", raw = TRUE)
  on.exit(close(sink))
  suppressWarnings(serialize(value, sink, xdr = FALSE, refhook = visit))
  dead
}

#' Whether an environment is one in which Rcpp keeps a C++ object
#' @inheritParams is_live
#' @noRd
is_rcpp <- function(object) exists(".cppclass", object, inherits = FALSE)

#' Whether Rcpp's environment for a C++ object still points to one
#' @param object Environment.
#' @noRd
is_live <- function(object) {
  pointer <- tryCatch(object[[".pointer"]], ppkrige_unsaved = function(e) NULL)
  # A saved copy of any pointer is null.
  !is.null(pointer) && !identical(pointer, unserialize(serialize(pointer, NULL)))
}

#' Makes each dead C++ object that a fit's code can reach raise an error, where it would crash R
#'
#' They come from fits that an earlier version saved, and from places that freezing does not reach.
#' @inheritParams replace_parts
#' @noRd
disarm_pointers <- function(value) {
  refuse <- function(value) abort_dead_pointer("a variable")
  environment(refuse) <- topenv()
  disarm <- function(code) {
    for (object in dead_pointers(code)) {
      for (name in Filter(function(name) !bindingIsLocked(name, object), names(object))) {
        rm(list = name, envir = object)
        makeActiveBinding(name, refuse, object)
      }
    }
    TRUE
  }
  visit <- function(code) {
    scope <- if (is.environment(code)) code else environment(code)
    if (!is.null(scope)) once_for(scope, disarm(scope))
  }
  rapply(list(value), visit, c("function", "formula", "environment"))
  invisible()
}
