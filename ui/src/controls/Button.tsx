// Buttons, with a label or with an icon that is named by its tooltip.
import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import "./buttons.css";

interface ButtonProps extends ComponentProps<"button"> {
  icon?: LucideIcon;
  kind?: "plain" | "primary" | "quiet";
}

export function Button({
  icon: Icon,
  kind = "plain",
  children,
  ...rest
}: ButtonProps) {
  return (
    <button type="button" className={`button ${kind}-button`} {...rest}>
      {Icon && <Icon aria-hidden />}
      {children}
    </button>
  );
}

interface IconButtonProps extends ComponentProps<"button"> {
  icon: LucideIcon;
  label: string;
  shortcut?: string;
  /** Given for a button that switches something on and off. */
  pressed?: boolean;
}

export function IconButton({
  icon: Icon,
  label,
  shortcut,
  pressed,
  ...rest
}: IconButtonProps) {
  return (
    <button
      type="button"
      className="button quiet-button icon-button"
      aria-label={label}
      aria-pressed={pressed}
      data-tip={label}
      data-tip-keys={shortcut}
      {...rest}
    >
      <Icon aria-hidden />
    </button>
  );
}

/** The strip of controls at the top of a panel. */
export function Toolbar({
  label,
  children,
}: {
  label: string;
  children: ReactNode;
}) {
  return (
    <div className="toolbar" role="group" aria-label={label}>
      {children}
    </div>
  );
}

export const Divider = () => <span className="divider" aria-hidden />;
export const Spacer = () => <span className="grow" />;
