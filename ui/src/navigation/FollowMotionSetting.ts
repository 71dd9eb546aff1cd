// Tells the backend whether the system asks for reduced motion, so that flights become jumps.
import { useEffect } from "react";
import { editDisplay } from "../api/edits";

export function FollowMotionSetting() {
  useEffect(() => {
    const setting = matchMedia("(prefers-reduced-motion: reduce)");
    const tell = () => editDisplay({ reducedMotion: setting.matches });
    tell();
    setting.addEventListener("change", tell);
    return () => setting.removeEventListener("change", tell);
  }, []);
  return null;
}
