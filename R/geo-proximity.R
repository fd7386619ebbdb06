# Whether places lie where the data do. A wrong unit or swapped axes leaves coordinates that are
# valid, so only their distance from the data can give them away. Distances here are in diameters
# of the `anchor`, the box around the data.

# A survey says nothing of places this far off, and a mistake of unit puts them further still.
far_gap <- 10
# A small plot may stand for a large reserve around it, but metres for kilometres make it 1,000.
far_reach <- 100

unit_remedy <- "If a unit's name is wrong, correct it with `unitname() <-`; else use `rescale()`."

#' Whether a box is implausibly far from the data, or implausibly large around them
#' @param box,anchor Boxes.
#' @noRd
is_far <- function(box, anchor) {
  diameter <- box_diameter(anchor)
  box_gap(box, anchor) > far_gap * diameter || box_reach(box, anchor) > far_reach * diameter
}

#' Whether more than a diameter lies between a box and the data
#' @inheritParams is_far
#' @noRd
is_apart <- function(box, anchor) box_gap(box, anchor) > box_diameter(anchor)

#' Whether the data are so far from the origin that rescaled places cannot meet them by chance
#' @inheritParams is_far
#' @noRd
is_off_origin <- function(anchor) is_apart(numeric(4), anchor)

#' The common mistake that would explain why a box misses the data, as a question; or `NULL`
#' @inheritParams is_far
#' @noRd
likely_mistake <- function(box, anchor) {
  # Near the origin a mistake puts many places close to the data by chance, so they must touch.
  allowed <- if (is_off_origin(anchor)) box_diameter(anchor) else 0
  # A box that is vast, or only just misses, meets the data either way. That explains nothing.
  meets <- function(other) {
    nearer <- box_reach(other, anchor) < box_reach(box, anchor) / 2
    all(nearer, box_gap(other, anchor) <= allowed, !is_far(other, anchor))
  }
  if (meets(box[c(3, 4, 1, 2)])) {
    "Are x and y swapped? The other way round, it lies by the data."
  } else if (!is_off_origin(anchor)) {
    NULL
  } else if (meets(box * 1000) || meets(box / 1000)) {
    "Is one in metres and the other in kilometres? Rescaled by 1,000, it lies by the data."
  } else if (meets(box * metres_in[["foot"]]) || meets(box / metres_in[["foot"]])) {
    "Is one in metres and the other in feet? Rescaled so, it lies by the data."
  } else if (all(abs(box) <= c(360, 360, 90, 90)) && max(abs(anchor)) > 360) {
    "Is it in longitude and latitude? Project it as the data were."
  }
}

#' Warns of the first of some places that is implausibly far from the data
#' @param boxes List of boxes.
#' @param name String: the argument.
#' @inheritParams is_far
#' @noRd
check_proximity <- function(boxes, anchor, name) {
  is_suspect <- function(box) {
    is_far(box, anchor) || (is_apart(box, anchor) && !is.null(likely_mistake(box, anchor)))
  }
  box <- Find(is_suspect, boxes)
  if (!is.null(box)) {
    widths <- as_count(signif(box_reach(box, anchor) / box_diameter(anchor), 2))
    warn(
      "far",
      paste(backquote(name), "reaches", widths, "times the width of the data away from them."),
      paste0("It has ", describe_box(box), "; the data have ", describe_box(anchor), "."),
      likely_mistake(box, anchor),
      "Check its unit, its CRS and its axes. So far off, the prediction is the trend alone."
    )
  }
}

#' What to multiply some coordinates by, to have them in the unit of `X`
#'
#' The names of units are often wrong: `scalardilate()` keeps the old one, and so does a change to
#' the coordinates. Where places meet the data as they are and would not once converted, the two
#' names are taken to mean one unit.
#' @param box A box, in `from`; or `NULL`.
#' @param anchor A box, in `to`; or `NULL` to trust the names.
#' @inheritParams unit_factor
#' @noRd
placing_factor <- function(box, from, to, name, anchor) {
  factor <- unit_factor(from, to, name)
  if (factor == 1 || is.null(box) || !isTRUE(box_diameter(anchor) > 0)) {
    return(factor)
  }
  if (is_mislabelled(box, factor, anchor)) {
    warn(
      "units",
      describe_clash(name, from, to),
      "Yet their coordinates agree as they are, so none were converted.",
      unit_remedy
    )
    return(1)
  }
  if (box_within(box, anchor) && !is_speck(box, anchor)) {
    announce_conversion(box * factor, anchor, describe_clash(name, from, to))
  }
  factor
}

#' Tells of a conversion that may not be meant, and warns if it took the places off the data
#' @param box A box: the places, once converted.
#' @param clash String, from `describe_clash()`.
#' @inheritParams is_far
#' @noRd
announce_conversion <- function(box, anchor, clash) {
  tell <- if (box_within(box_centre(box), anchor)) inform else warn
  tell(
    "units",
    clash,
    paste0("It was converted, and now has ", describe_box(box), "."),
    paste("It would also fit the data as it was.", unit_remedy)
  )
}

#' Whether a box is a mere speck at the origin, as one in a far larger unit would be
#' @inheritParams is_far
#' @noRd
is_speck <- function(box, anchor) max(abs(box)) < box_diameter(anchor) / 20

#' Whether a box is plausible as it is, and is not once converted
#' @param factor Number: what would convert it.
#' @inheritParams is_far
#' @noRd
is_mislabelled <- function(box, factor, anchor) {
  if (is_apart(box, anchor) || is_far(box, anchor)) {
    return(FALSE)
  }
  converted <- box * factor
  if (is_off_origin(anchor)) {
    return(is_apart(converted, anchor))
  }
  # Near the origin both readings can meet the data, so it takes more to overrule the names.
  coincides <- box_within(box, anchor) && box_within(anchor, box)
  shrinks_to_speck <- factor <= 1e-3 && !is_speck(box, anchor)
  coincides || is_far(converted, anchor) || shrinks_to_speck
}

#' Windows, patterns or images in the unit of `X`
#' @param objects List of `owin`, `ppp` or `im`, all from one argument.
#' @param unit A `unitname`, or `NULL`.
#' @inheritParams placing_factor
#' @noRd
all_to_unit <- function(objects, unit, name, anchor = NULL) {
  if (is.null(unit)) {
    return(objects)
  }
  units <- lapply(objects, unitname)
  for (own in Filter(function(own) !identical(own, unit), unique(units))) {
    alike <- vapply(units, identical, NA, own)
    box <- box_of_windows(lapply(objects[alike], Frame))
    factor <- placing_factor(box, own, unit, name, anchor)
    objects[alike] <- lapply(objects[alike], function(object) {
      rescaled <- if (factor == 1) object else spatstat.geom::rescale(object, 1 / factor)
      spatstat.geom::`unitname<-`(rescaled, unit)
    })
  }
  objects
}

#' One window, pattern or image in the unit of `X`
#' @param object An `owin`, a `ppp` or an `im`.
#' @inheritParams all_to_unit
#' @noRd
to_unit <- function(object, unit, name, anchor = NULL) {
  all_to_unit(list(object), unit, name, anchor)[[1]]
}
