#' Covariates
#'
#' A [formula][ppkrige-formulas] finds its covariates by name in `data`. That is one layer, or a
#' list of them such as `list(districts, dem, road = distfun(roads))`. Each may have its own grid
#' and [coordinate system][ppkrige-gis].
#'
#' | In `data` | Covariates | A place reads |
#' |---|---|---|
#' | A terra or stars raster | One for each layer, band or attribute | Its cell |
#' | sf or terra polygons | One for each column | The first polygon that holds it |
#' | Polygons with no column, or an `owin` | One, named in the list | Whether it is inside |
#' | An image or a tessellation | One, named in the list | Its pixel or its tile |
#' | A `function(x, y)` | One, named in the list | The function's value |
#'
#' A name in the list also renames a raster of one layer, or polygons of one column. A place on the
#' edge of a cell reads the cell to its east and north, in any unit of length. Polygons are not
#' rasterised, so a place gets exactly its polygon's value. The likelihood is summed over a grid
#' that follows the rasters' cells, with the exact area of the window in each, so no plot is too
#' small to count.
#'
#' @section Names from the workspace:
#' A name that `data` lacks is looked for where the formula was written. It may be a layer, or a
#' constant as in `poly(elev, degree)`, `cut(elev, breaks)` or `offset(log(hours))`. A number or a
#' vector is refused where a value is needed for each place, as in `~ slope`. A constant whose name
#' is nearly that of a layer, as `slope` is of `Slope`, gets a warning.
#'
#' @section Categories:
#' Text, factors and a raster's categories are classes. A formula may name any column of a terra
#' raster's table of categories. A numeric column is a quantity, unless it only repeats the cells'
#' codes, as after `terra::as.factor()`. Labels that are text stay classes even if they read as
#' numbers, which happens when a table of two columns is written to a GeoTIFF. A message says so in
#' both cases. Use `factor(depth)` for classes, or `as.numeric(as.character(depth))` for a quantity.
#'
#' @section No-data codes:
#' A layer's least or greatest value gets a warning if it is a usual code for missing data and lies
#' far from the other values.
#'
#' | Value | Read as |
#' |---|---|
#' | -999, -9999 and longer runs of nines; -999.9, -999.99, -9999.9; -32767, -32768 | `NA` |
#' | The limits of 32-bit integers; 1e20 or more in size, such as -3.4e38 | `NA` |
#' | -99, -99.9, -99.99, -128, 255, 32767, 65535; 999 to 999999 in nines | The number itself |
#'
#' @section Gaps:
#' A covariate must be known at every point, all over the observed window, and wherever you count.
#'
#' | Gap | What happens |
#' |---|---|
#' | A patch of `NA` cells, up to 1% of the observed window's frame | Filled, with a message |
#' | An `NA` cell next to one with a value, as along a coast | Reads that neighbour |
#' | A place that misses the polygons by 0.1% of the frame's side or less | Reads the nearest |
#' | Any other | An error names the covariate and the place. A map is `NA` there |
#'
#' A patch is filled from its rim inwards with its neighbours' own values, so no new class arises.
#' Where `NA` means zero, as it may in a raster of population, set it to 0 first. The cells around a
#' raster that was cut to an outline stay `NA`. A fit is refused if over 5% of the observed window
#' is more than a cell from any value.
#'
#' @section Large rasters and files:
#' A fit keeps a copy of its covariates, and needs no file afterwards. Of a raster with more than 4
#' million cells it reads only about that many, around the observed window, or else what that and
#' `window` need. A message then says how far it can predict.
#'
#' A stars proxy gives what `stars::st_as_stars()` makes of it. It is read in part if its pending
#' operations are arithmetic with numbers or functions such as `log()`, and each attribute is one
#' file. Any other proxy is read whole, up to the [limit][ppkrige-limits] on pixels.
#'
#' A function keeps a copy of the terra objects and environments that it names, so editing them
#' later changes no fit. A raster on disk with over 25 million values is not copied, and gets a
#' warning: pass it in `data`.
#'
#' @name ppkrige-covariates
#' @examplesIf requireNamespace("sf", quietly = TRUE)
#' counties <- sf::read_sf(system.file("shape/nc.shp", package = "sf"))
#' counties <- sf::st_transform(counties, 26717)[1:20, ]
#' set.seed(1)
#' cases <- sf::st_sample(counties, 100)
#' local_intensity(
#'   cases ~ log(BIR74),
#'   data = counties,
#'   observed = counties,
#'   pcf = function(r) 1 + 0.1 * exp(-r / 2e4)
#' )
NULL
