//! What can go wrong on the GPU.

/// Why something could not be drawn.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RenderError {
    /// There is nothing to draw with.
    #[error(
        "no graphics adapter was found: Tegel draws with Vulkan, Metal or Direct3D 12 ({0})\n\
         help: install your GPU's driver, or a software one (on Debian, mesa-vulkan-drivers)"
    )]
    NoAdapter(String),
    /// Something exceeds a limit of the GPU.
    #[error("{what} is {size}, and this GPU allows at most {limit}")]
    TooLarge {
        /// What was measured, and in which unit.
        what: &'static str,
        /// How large it is.
        size: u64,
        /// How large it may be.
        limit: u64,
    },
    /// The window's surface cannot be used.
    #[error("cannot draw into the window: {0}\nhelp: set TEGEL_VIEWPORT=stream to draw without it")]
    Surface(String),
    /// The GPU ran out of memory, was lost, or refused a command.
    #[error("the GPU failed: {0}")]
    Device(String),
}

impl RenderError {
    pub(crate) fn device(cause: impl ToString) -> Self {
        Self::Device(cause.to_string())
    }

    pub(crate) fn check_limit(what: &'static str, size: u64, limit: u64) -> Result<(), Self> {
        if size > limit {
            return Err(Self::TooLarge { what, size, limit });
        }
        Ok(())
    }
}
