//! The kinds of issue.

use std::fmt;

use serde::{Deserialize, Serialize};
use ts_rs::TS;

use crate::{Fix, Severity};

/// A kind of issue. The names are those of Cesium's 3d-tiles-validator where one fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, TS)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
#[ts(rename = "IssueCode")]
#[allow(missing_docs, reason = "an issue's message explains it")]
#[non_exhaustive]
pub enum Code {
    // Where in a tileset a fault of another file was met.
    ContentValidationError,
    ContentValidationWarning,
    ContentValidationInfo,
    ExternalTilesetValidationError,
    ExternalTilesetValidationWarning,

    // Files and JSON.
    IoError,
    JsonParseError,
    PackageInvalid,
    ValidationIncomplete,
    NotChecked,
    AnyOfError,
    ArrayElementNotUnique,
    ArrayElementTypeMismatch,
    ArrayLengthMismatch,
    ArrayLengthUnexpected,
    IdentifierNotFound,
    NumberOfPropertiesMismatch,
    OneOfError,
    PropertyMissing,
    RequiredValueNotFound,
    StringLengthMismatch,
    StringPatternMismatch,
    TypeMismatch,
    TypeUnexpected,
    ValueNotInList,
    ValueNotInRange,

    // Tilesets.
    AssetVersionUnknown,
    BoundingVolumeInvalid,
    BoundingVolumesInconsistent,
    ExternalTilesetCycle,
    ExternalTilesetWithChildren,
    PropertiesMinimumLargerThanMaximum,
    S2TokenInvalid,
    TemplateUriInvalidVariableName,
    TemplateUriMissingVariableName,
    TileGeometricErrorsInconsistent,
    TileImplicitRootInvalid,
    TileRefineMissingInRoot,
    TileRefineWrongCase,
    TransformInvalid,
    ExtensionFoundButNotUsed,
    ExtensionNotSupported,
    ExtensionRequiredButNotDeclared,
    ExtensionRequiredButNotUsed,
    ExtensionUsedButNotFound,

    // Binary layouts and subtrees.
    BinaryInvalid,
    BinaryInvalidAlignment,
    BinaryInvalidLength,
    BinaryInvalidValue,
    BufferViewsWithoutBuffers,
    BuffersInconsistent,
    BuffersWithoutBufferViews,
    SubtreeAvailabilityInconsistent,

    // Metadata.
    ClassPropertiesDuplicateSemantic,
    ClassPropertyComponentTypeForNonNumericType,
    ClassPropertyComponentTypeMissing,
    ClassPropertyCountForNonArray,
    ClassPropertyEnumTypeWithoutEnumtype,
    ClassPropertyEnumValueNameNotFound,
    ClassPropertyEnumtypeNotFound,
    ClassPropertyEnumtypeWithNonEnumType,
    ClassPropertyInconsistent,
    ClassPropertyNormalizedForNonNormalizableType,
    EnumValueDuplicateName,
    EnumValueDuplicateValue,
    InvalidMetadataPropertyType,
    MetadataInvalidAlignment,
    MetadataInvalidLength,
    MetadataMinMaxForNonNumericType,
    MetadataOffsetScaleForNonFloatingPointType,
    MetadataPropertyInvalidForVariableLengthArray,
    MetadataSemanticInvalid,
    MetadataSemanticUnknown,
    MetadataValueMismatch,
    MetadataValueNotInRange,
    MetadataValueRequiredButMissing,

    // glTF.
    AccessorBoundsMismatch,
    AccessorIndexOutOfRange,
    AccessorInvalidValue,
    FeatureCountMismatch,
    InvalidGltfStructure,
    TextureChannelsOutOfRange,
    TextureChannelsSizeMismatch,
    UnusedObject,

    // The strict profile and the deep checks.
    TileVolumeOutsideParent,
    ContentOutsideVolume,
    VolumeTooLoose,
    GeometricErrorUnderstated,
    GeometricErrorOverstated,
    TileNeverRefines,
    TileAlwaysRefines,
    SiblingErrorsUneven,
    ContentOversized,
    TextureOversized,
    PositionsJitter,
    ContentOnItsSide,
    HeightOffByGeoid,
    NameCaseMismatch,
    FileUnreferenced,
}

impl Code {
    /// The severity that it has unless a rule says otherwise.
    pub(crate) fn severity(self) -> Severity {
        use Code::*;
        match self {
            MetadataSemanticUnknown | UnusedObject | GeometricErrorOverstated => Severity::Info,
            ArrayLengthUnexpected
            | AssetVersionUnknown
            | BuffersWithoutBufferViews
            | ExtensionNotSupported
            | ExtensionUsedButNotFound
            | ExternalTilesetWithChildren
            | NotChecked
            | TemplateUriMissingVariableName
            | TextureChannelsSizeMismatch
            | TileGeometricErrorsInconsistent
            | TileRefineWrongCase
            | TypeUnexpected
            | VolumeTooLoose
            | GeometricErrorUnderstated
            | TileNeverRefines
            | TileAlwaysRefines
            | SiblingErrorsUneven
            | ContentOversized
            | TextureOversized
            | PositionsJitter
            | ContentOnItsSide
            | HeightOffByGeoid
            | NameCaseMismatch
            | FileUnreferenced => Severity::Warning,
            _ => Severity::Error,
        }
    }

    /// The repair for it, unless a rule says otherwise.
    pub(crate) fn fix(self) -> Option<Fix> {
        use Code::*;
        Some(match self {
            BoundingVolumesInconsistent
            | TileVolumeOutsideParent
            | ContentOutsideVolume
            | VolumeTooLoose => Fix::Volumes,
            TileGeometricErrorsInconsistent
            | GeometricErrorUnderstated
            | TileNeverRefines
            | TileAlwaysRefines => Fix::Errors,
            AccessorBoundsMismatch => Fix::AccessorBounds,
            BinaryInvalidAlignment | MetadataInvalidAlignment => Fix::Alignment,
            ExtensionFoundButNotUsed
            | ExtensionRequiredButNotDeclared
            | ExtensionRequiredButNotUsed => Fix::Extensions,
            TileRefineMissingInRoot | TileRefineWrongCase | ArrayLengthUnexpected => Fix::Spelling,
            HeightOffByGeoid => Fix::Height,
            _ => return None,
        })
    }
}

impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(formatter)
    }
}
