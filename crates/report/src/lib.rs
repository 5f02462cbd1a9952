//! Self-contained HTML reports of Warpweft runs.
