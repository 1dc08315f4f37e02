// The types of a map's import, for an app's editor. The build checks the points' names.
declare module "map:*" {
  const map: import("multidrop").NodeMap;
  export default map;
  export const points: Readonly<Record<string, import("multidrop").Point>>;
}
