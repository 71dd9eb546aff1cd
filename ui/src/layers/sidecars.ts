// Tells the files that only accompany another from those that are a layer.

/** The endings of a main file, and of what is read with it under the same name. */
const FAMILIES = [
  {
    main: /\.(tiff?|png|jpe?g|webp)$/i,
    sidecar:
      /(\.(tiff?|png|jpe?g|webp))?\.(aux\.xml|ovr|msk|prj|wld|tfw|tiff?w|pgw|pngw|jgw|jpe?gw|wpw)$/i,
  },
  {
    main: /\.shp$/i,
    sidecar: /\.(shx|dbf|prj|cpg|sbn|sbx|qix|qpj|qmd|shp\.xml)$/i,
  },
  { main: /\.obj$/i, sidecar: /\.mtl$/i },
  { main: /\.gltf$/i, sidecar: /\.bin$/i },
];

/** Without the sidecars of the main files among them. */
export const withoutSidecars = (inputs: string[]) =>
  FAMILIES.reduce((left, { main, sidecar }) => {
    const stems = new Set(
      left
        .filter((input) => main.test(input))
        .map((input) => input.replace(main, "")),
    );
    return left.filter(
      (input) => !sidecar.test(input) || !stems.has(input.replace(sidecar, "")),
    );
  }, inputs);
