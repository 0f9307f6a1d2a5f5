using System;
using Entrain.Protocol;

namespace Entrain.Bench
{
    /// <summary>The places of the times in a <see cref="BenchReport"/>.</summary>
    internal enum Figure
    {
        /// <summary>The timing loop with nothing in it, which the host takes off the others.</summary>
        Loop = 0,
        Kernel = 1,
        Baseline = 2,
        Tick = 3,

        /// <summary>A tick, and a state whose S and beta the agent already has.</summary>
        TickAndState = 4,

        /// <summary>A tick, and a state that changes them.</summary>
        TickAndNewModel = 5,
        Schedule = 6,
        Encode = 7,
        Clock = 8,
        Heartbeat = 9,
        Button = 10,
        Publish = 11,
        Collection = 12,

        /// <summary>Each drive's write, then each sensor's read.</summary>
        FirstDriver = 13,
    }

    /// <summary>
    /// The layout of one round's times: the header, the round, the free heap in bytes, then a float per
    /// <see cref="Figure"/> in microseconds. What was not measured is -1.
    /// </summary>
    internal static class BenchReport
    {
        public const int RoundAt = 8;
        public const int FreeBytesAt = 12;
        public const int TimesAt = 16;
    }

    /// <summary>
    /// Asks a configured board to time itself: the header, the rounds, the steps, a state's size, two states and a
    /// design.
    /// </summary>
    internal sealed class BenchRequest
    {
        public const int MaxRounds = 1000;
        public const int MinSteps = 100;
        public const int MaxSteps = 100000;

        private const int StatesAt = 20;

        public int Run;

        /// <summary>How often each figure is measured.</summary>
        public int Rounds;

        /// <summary>How many steps are timed together.</summary>
        public int Steps;

        /// <summary>Node 0's state, with w = 0.</summary>
        public byte[] State;

        /// <summary>The same with another S, beta and revision.</summary>
        public byte[] OtherState;

        /// <summary>The design to time. It runs on an <see cref="IdleBoard"/>, and never reaches a pin.</summary>
        public byte[] Design;

        /// <returns>Null when it is malformed.</returns>
        public static BenchRequest Decode(byte[] message)
        {
            int size = message.Length < StatesAt ? 0 : BitConverter.ToInt32(message, 16);
            if (size < StateMessage.WAt || size > (message.Length - StatesAt) / 2)
            {
                return null;
            }

            BenchRequest request = new BenchRequest
            {
                Run = Wire.RunOf(message),
                Rounds = BitConverter.ToInt32(message, 8),
                Steps = BitConverter.ToInt32(message, 12),
                State = Wire.Slice(message, StatesAt, size),
                OtherState = Wire.Slice(message, StatesAt + size, size),
                Design = Wire.Slice(message, StatesAt + (2 * size), message.Length - StatesAt - (2 * size)),
            };
            return
                request.Rounds > 0
                && request.Rounds <= MaxRounds
                && request.Steps >= MinSteps
                && request.Steps <= MaxSteps
                ? request
                : null;
        }

        public byte[] Encode()
        {
            byte[] message = Wire.Create(MessageKind.Bench, Run, StatesAt + (2 * State.Length) + Design.Length);
            Wire.PutInt(message, 8, Rounds);
            Wire.PutInt(message, 12, Steps);
            Wire.PutInt(message, 16, State.Length);
            State.CopyTo(message, StatesAt);
            OtherState.CopyTo(message, StatesAt + State.Length);
            Design.CopyTo(message, StatesAt + (2 * State.Length));
            return message;
        }
    }
}
