const { from } = require('rxjs');
const { map } = require('../../operators.cjs');

class Reading {
  constructor(sensor, celsius, humidity) {
    this.sensor = sensor;
    this.celsius = celsius;
    this.humidity = humidity;
  }

  static decode(hex) {
    const frame = Buffer.from(hex, 'hex');
    return new Reading(frame.readUInt16BE(0), frame.readInt16BE(2) / 100, frame.readUInt8(4));
  }

  get frostRisk() {
    return this.celsius < 2 && this.humidity > 80;
  }
}

const frames = ['0001086a37', '0002ff385a', '0003009658', '00040b5428', '0005fe0c46', '000604b041'];

module.exports = from(frames).pipe(map(Reading.decode));
