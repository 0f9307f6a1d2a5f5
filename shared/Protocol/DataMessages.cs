namespace Entrain.Protocol
{
    /// <summary>
    /// The layout of a batch of samples: the header, a sequence number, then records. Each record starts with 16 bits,
    /// which are either a tag or a sample's lateness in microseconds. A sample is u, then y.
    /// </summary>
    internal static class TelemetryMessage
    {
        /// <summary>
        /// 16 bits: what is left of the lease. It tells the host whether the clock messages renew it.
        /// </summary>
        public const int LeaseLeftAt = 2;

        public const int LeaseUnitUs = 10000;

        public const int SequenceAt = 8;
        public const int RecordsAt = 12;

        public const int MaxLatenessUs = 0xFFF0;

        /// <summary>S, beta, then alpha.</summary>
        public const int ModelTag = 0xFFFE;

        /// <summary>
        /// The next sample's step, then w at that step. Until the next such record, w follows exp(S t).
        /// </summary>
        public const int GeneratorTag = 0xFFFF;
    }

    /// <summary>
    /// The layout of a run's counters: the header, the 32-bit fields below, then three histograms (step time, lateness
    /// and message age). Bit 0 of byte 2 says that an estimate is out of its band, and bit 1 that one has been.
    /// </summary>
    internal static class HealthMessage
    {
        public const int StepsAt = 8;
        public const int OverrunsAt = 12;
        public const int LimitedAt = 16;
        public const int HeardAt = 20;
        public const int MissedAt = 24;
        public const int BadAt = 28;
        public const int RejectedAt = 32;
        public const int BatchesAt = 36;
        public const int HistogramsAt = 40;
    }
}
