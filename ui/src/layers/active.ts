// The layer that the panels and commands act on: the last one chosen, or else the first.
import { create } from "zustand";
import { currentSession, useSession } from "../api/client";
import type { Layer } from "../api/generated";

const useChosen = create<{ id?: number }>(() => ({}));

const among = (layers: Layer[], id?: number): Layer | undefined =>
  layers.find((layer) => layer.id === id) ?? layers[0];

export const activateLayer = (id: number) => useChosen.setState({ id });
export const activeLayer = () =>
  among(currentSession().layers, useChosen.getState().id);
export const useActiveLayer = () =>
  among(
    useSession().layers,
    useChosen((chosen) => chosen.id),
  );
