//! Perron's gRPC API and what every call carries.
