using System;
using System.Collections;
using Entrain.Node;
using Entrain.Rig;

namespace Entrain.Nano
{
    /// <summary>
    /// Runs a whole node on a recording of everything that it once read, and prints everything that it writes.
    /// The same code asks the same questions in the same order, so the recording holds only the answers.
    /// </summary>
    internal sealed class Replay : IClock, ILink, IHardware
    {
        private readonly Tape tape;
        private readonly ArrayList topics = new ArrayList();
        private long nowUs;

        public Replay(Tape tape) => this.tape = tape;

        public long NowUs => nowUs += tape.Number();

        public int Connections => (int)tape.Number();

        public void Run()
        {
            AgentNode node = new AgentNode(new Board(tape.Text(), tape.Text(), this, this, this));
            while (!tape.AtEnd)
            {
                node.Poll();
            }
        }

        public void Publish(string topic, byte[] buffer, int length, bool retain) =>
            Console.WriteLine(
                (retain ? "retain " : "publish ") + topic + " " + BitConverter.ToString(buffer, 0, length)
            );

        public void Subscribe(string[] filters)
        {
            foreach (string filter in filters)
            {
                Console.WriteLine("subscribe " + filter);
            }
        }

        // Topics are numbered from 1, and spelt out when first used.
        public Envelope Receive()
        {
            int topic = (int)tape.Number();
            if (topic > topics.Count)
            {
                topics.Add(tape.Text());
            }

            return topic == 0
                ? null
                : new Envelope((string)topics[topic - 1], tape.Bytes(), nowUs - tape.Number(), tape.Number() != 0);
        }

        public IPwmPin OpenPwm(int pin, int frequencyHz) => new Pin(tape, pin);

        public IOutputPin OpenOutput(int pin) => new Pin(tape, pin);

        public IButton OpenButton(int pin) => new Pin(tape, pin);

        public ICounter OpenCounter(int pinA, int pinB) => new Pin(tape, pinA);

        public IAnalogPin OpenAnalog(int pin) => new Pin(tape, pin);

        public IDrive OpenIdealDrive(int input) => new Pin(tape, input);

        public ISensor OpenIdealSensor(int output) => new Pin(tape, output);

        public void CloseAll() => Console.WriteLine("close");

        private sealed class Pin : IPwmPin, IOutputPin, IButton, ICounter, IAnalogPin, IDrive, ISensor
        {
            private readonly Tape tape;
            private readonly string prefix;

            public Pin(Tape tape, int number)
            {
                this.tape = tape;
                prefix = "write " + number.ToString() + " ";
            }

            public void Write(float value) =>
                Console.WriteLine(prefix + BitConverter.ToString(BitConverter.GetBytes(value)));

            public void Write(bool high) => Console.WriteLine(prefix + (high ? "high" : "low"));

            public bool IsPressed() => tape.Number() != 0;

            long ICounter.Read() => tape.Number();

            int IAnalogPin.Read() => (int)tape.Number();

            public float Read(long nowUs) => tape.Float();
        }
    }
}
